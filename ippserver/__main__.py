"""Runs the command line as `python -m ippserver`."""

from .cli import main

main(prog_name="ippserver")
