"""The `file://` output saves jobs in a folder.

`backend` streams each document to `staging`, which writes it under a hidden name and then renames it.
`file_system` has the operations beneath that, in forms that work on network shares too.
"""
