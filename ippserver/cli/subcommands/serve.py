"""`ippserver serve` runs the server, and acts on signals."""

import asyncio
import gc
import logging
import os
import signal
import sys
from collections.abc import Callable

import click
import uvloop

from spool import SpoolError

from ...config.load import LOG_FORMATS, LOG_LEVELS, log_settings_of
from ...config.sections import ConfigError
from ...server import Server
from ..errors import plain_errors
from ..logs import start_logging
from ..systemd import Service

log = logging.getLogger("ippserver")


@click.command()
@click.option(
    "--config", metavar="FILE", help="The configuration file. Without one there is one printer, inbox."
)
@click.option(
    "--listen", metavar="HOST:PORT", multiple=True, help="An address to listen on; may be repeated."
)
@click.option("--state-dir", metavar="DIR", help="Where the spool is kept.")
@click.option("--output", metavar="URI", help="Where the default printer prints, such as socket://host:9100.")
@click.option("--log-format", type=click.Choice(LOG_FORMATS), help="The default is text.")
@click.option("--log-level", type=click.Choice(LOG_LEVELS), help="The default is info.")
def serve(
    config: str | None,
    listen: tuple[str, ...],
    state_dir: str | None,
    output: str | None,
    log_format: str | None,
    log_level: str | None,
) -> None:
    """Run the server until SIGTERM or Ctrl-C. SIGHUP reloads the configuration."""

    def configure_log() -> None:
        format, level = log_settings_of(config, os.environ)
        start_logging(log_format or format, log_level or level)

    _fill_standard_descriptors()
    with plain_errors():
        configure_log()
        uvloop.run(_serve(Service(config, listen=listen, state_dir=state_dir, output=output), configure_log))


def _fill_standard_descriptors() -> None:
    """Open /dev/null in place of each standard descriptor that is closed.

    Otherwise a socket gets its number, and libuv aborts rather than close that.
    """
    while (descriptor := os.open(os.devnull, os.O_RDWR)) <= 2:
        os.set_inheritable(descriptor, True)
    os.close(descriptor)


def tune_interpreter() -> None:
    sys.setswitchinterval(0.00005)  # the spool's thread needs the GIL briefly and often
    gc.set_threshold(10_000)
    gc.freeze()  # what is loaded by now lives on, so collections need not look at it again


async def _serve(server: Server, configure_log: Callable[[], None]) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue()
    for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
        asyncio.get_running_loop().add_signal_handler(number, signals.put_nowait, number)
    async with server:
        tune_interpreter()
        while await signals.get() == signal.SIGHUP:
            try:
                await server.reload()
                await asyncio.to_thread(configure_log)
            except ConfigError as error:
                log.error("the configuration was not reloaded, and the old one stays: %s", error)
            except SpoolError as error:
                log.error("the configuration was reloaded only in part; send SIGHUP again: %s", error)
            except Exception:  # such as a plug-in's; the printers that work must go on
                log.exception("the reload failed")
    log.info("stopped")
