"""Holds only the health check: Compose files run it as `python -m ippserver.commands.health`.

The command line is in `cli`, and the commands that clients can give are in `actions`.
"""
