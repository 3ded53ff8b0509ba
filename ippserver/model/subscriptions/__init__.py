"""This package describes Subscriptions and their Events (RFC 3995).

`template` checks what a client asks for. `subscription` has the stored records, and names the Events that a
change to a Job or a Printer amounts to. `queue.notifications` keeps them while the server runs.
"""
