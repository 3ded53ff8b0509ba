"""This package holds the Printers and Jobs in memory, and keeps the spool in step with them.

Every change goes through the `store`. It takes the Job's or Printer's lock (`locks`), encodes the result
(`records`), commits it together with the `usage` totals, and only then changes memory and publishes an event
on the `event_bus`. `shares` keeps one client from filling the queue or the disk, and `recovery` fills the
Store from the spool at the start.
"""
