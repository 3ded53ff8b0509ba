"""Subcommands of `ippserver`."""
