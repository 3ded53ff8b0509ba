"""This is the IPP adapter. It takes a decoded request through an action to an encoded reply.

`dispatch` takes a request through these steps:

1. `table` gives the operation's row: its handler, its kind of target, and the attributes that it takes.
2. `request` validates the attributes and finds the target. The outcome is a RequestContext.
3. One of the `handlers` reads the arguments from that, and calls an action of `ippserver.actions`. The action
   checks the right and does the work.
4. `response` encodes what the action returned.

`cups` holds what the CUPS commands need beyond the standards.
"""
