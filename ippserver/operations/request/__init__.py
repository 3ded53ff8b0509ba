"""Reads an IPP request.

`validation` checks its groups and operation attributes, and `targets` finds the Printer or Job that it names.
`context` holds the outcome for the handler.
"""
