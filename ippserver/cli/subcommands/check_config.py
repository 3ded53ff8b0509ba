"""`ippserver check-config` reads a configuration as the server would, and reports on it."""

import os

import click

from ...config.load import load
from ...transport.tls import load_certificate
from ..errors import plain_errors


@click.command("check-config")
@click.argument("file")
def check_config(file: str) -> None:
    """Check a configuration file, with the IPPSERVER_* variables, and start nothing."""
    with plain_errors():
        config = load(file, os.environ)
        if config.certificate:
            load_certificate(config.certificate)
    for warning in config.warnings:
        click.echo(f"Warning: {warning}", err=True)
    click.echo(f"{file} is valid.")
    for printer in config.system.printers:
        click.echo(f"printer {printer.name} prints to {printer.destination}")
