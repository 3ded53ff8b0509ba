"""This module starts fresh servers to compare, which describe the same printer."""

import secrets
import tempfile
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.client import Client
from tests.support.cupsd import Cupsd
from tests.support.device import Device
from tests.support.ipptool import ipptool
from tests.support.servers import ServerProcess

OURS = "ippserver"
CUPSD = "cupsd"
USER = "bench"
PRINTER, RAW_PRINTER = "inbox", "raw"
_PASSWORD = secrets.token_hex(16)
_STOPPED = 5  # printer-state
_PAUSE = """{
    NAME "Pause-Printer"
    OPERATION Pause-Printer
    GROUP operation-attributes-tag
    ATTR charset attributes-charset utf-8
    ATTR naturalLanguage attributes-natural-language en
    ATTR uri printer-uri $uri
    ATTR name requesting-user-name admin
    STATUS successful-ok
}"""


@dataclass(frozen=True)
class Contender:
    """A Contender is one running server that is measured, with its clients."""

    client: Client
    raw_client: Client  # of a printer that sends its documents, as they are, to `device`
    device: Device
    pid: int


def pause(client):
    """Pause the printer.

    Jobs then stay in the spool, so that a load measures taking them and not printing them.
    """
    ipptool(client.uri.replace("://", f"://admin:{_PASSWORD}@"), _PAUSE).ok()
    state = client.printer_attributes("printer-state")["printer-state"]
    if state != _STOPPED:
        raise RuntimeError(f"{client.uri} is in state {state} after Pause-Printer")


@contextmanager
def our_server(parent, printers=None, **config):
    """Return this project's server, not yet started.

    PRINTER prints to a folder, and shows every job to everyone, as cupsd is set to.
    """
    with tempfile.TemporaryDirectory(dir=parent) as scratch:
        first = {"output": (Path(scratch) / "output").as_uri(), "private-jobs": False}
        config["printers"] = {PRINTER: first, **(printers or {})}
        with closing(
            ServerProcess(Path(scratch), config, env={"IPPSERVER_ADMIN_PASSWORD": _PASSWORD})
        ) as ours:
            yield ours


@contextmanager
def side_by_side(parent):
    """Start the contenders and yield them by name.

    All that they wrote under `parent` is removed afterwards.
    """
    with ExitStack() as stack:
        device = stack.enter_context(closing(Device()))
        ours = stack.enter_context(our_server(parent, {RAW_PRINTER: {"output": device.uri}})).start()
        cupsd = stack.enter_context(closing(Cupsd(parent))).start()
        cupsd.add_queue(PRINTER, ours.uri(PRINTER), everywhere=True)
        cupsd.add_queue(RAW_PRINTER, device.uri)
        yield {
            name: Contender(
                server.client(PRINTER, user=USER),
                server.client(RAW_PRINTER, user=USER),
                device,
                server.process.pid,
            )
            for name, server in ((OURS, ours), (CUPSD, cupsd))
        }
