"""The `socket://` output sends documents to a printer's raw TCP port.

`backend` is all of it. `common.tcp` makes the connection, and `common.upload` tells how much has arrived.
"""
