"""The queue runs the model: it takes Jobs in, keeps them safe, and sees each one to an output.

`system` builds the parts, starts them and stops them. Callers read through `lookup`, and change things
through the services that the System holds. Nothing here checks a right.

- `jobs` receives documents, and cancels, holds, moves, counts and finally prunes Jobs.
- `printers` pauses and edits Printers, and applies the configuration (`config`).
- `state` has the Store, which commits a change to the spool, applies it and publishes an event.
- `delivery` sends Jobs to the outputs, and retries them when that fails.
- `notifications` turns events into Event Notifications for subscribers, as `event_log` does into log lines.

So a Print-Job goes from `jobs.intake` to `state.store`, whose event wakes a `delivery.agent`.
"""
