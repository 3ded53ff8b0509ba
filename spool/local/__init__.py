"""The spool in one folder of a local disk."""
