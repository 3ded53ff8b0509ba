"""The `ippserver` command."""

import asyncio
import gc
import logging
import os
import signal
import sys

import click
import uvloop

from spool import SpoolError

from .commands.errors import plain_errors
from .commands.logs import start_logging
from .commands.probe import probe
from .commands.report import report
from .commands.user import user
from .config.load import load
from .config.source import ConfigError
from .server import Server
from .transport.certificates import load_certificate

log = logging.getLogger("ippserver")


@click.group()
@click.version_option(package_name="ipp-spooler")
def main() -> None:
    """An IPP print server and spooler."""


@main.command()
@click.option(
    "--config", metavar="FILE", help="The configuration file. Without one there is one printer, inbox."
)
@click.option(
    "--listen", metavar="HOST:PORT", multiple=True, help="An address to listen on; may be repeated."
)
@click.option("--state-dir", metavar="DIR", help="Where the spool is kept.")
@click.option("--output", metavar="URI", help="Where the default printer prints, such as socket://host:9100.")
def serve(config: str | None, listen: tuple[str, ...], state_dir: str | None, output: str | None) -> None:
    """Run the server until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""
    start_logging()
    sys.setswitchinterval(0.0005)  # the spool's thread needs the GIL briefly and often
    with plain_errors():
        uvloop.run(_serve(Server(config, listen=listen, state_dir=state_dir, output=output)))


async def _serve(server: Server) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    async with server:
        gc.set_threshold(10_000)
        gc.freeze()  # what is loaded by now lives on, so collections need not look at it again
        while await signals.get() == signal.SIGHUP:
            try:
                await server.reload()
            except ConfigError as error:
                log.error("the configuration was not reloaded, and the old one stays: %s", error)
            except SpoolError as error:
                log.error("the configuration was reloaded only in part; send SIGHUP again: %s", error)
    log.info("stopped")


@main.command("check-config")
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
    for plan in config.queue.printers:
        click.echo(f"printer {plan.name} prints to {plan.destination}")


main.add_command(probe)
main.add_command(report)
main.add_command(user)
