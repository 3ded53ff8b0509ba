"""The model holds IPP's objects and their rules (RFC 8011). It does no I/O; the time is passed in.

- `attributes` defines every attribute, and checks values against its syntax and against what is supported.
- `jobs`, `printers` and `subscriptions` are the three kinds of object.
- `transitions` has every change of state as a table, and `set_attributes` the rules of the Set operations.
- `events` are what the queue publishes after a change; `codes` and `errors` are what a client is told.

A rule returns a changed copy of a Job or of Settings, or raises IppError. The queue commits the result.
"""
