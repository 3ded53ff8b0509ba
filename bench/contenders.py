"""Both servers, fresh, describing the same printer."""

import secrets
import tempfile
from contextlib import ExitStack, closing, contextmanager
from dataclasses import dataclass
from pathlib import Path

from tests.support.client import Client
from tests.support.cupsd import Cupsd
from tests.support.ipptool import ipptool
from tests.support.servers import ServerProcess

OURS = "ippserver"
CUPSD = "cupsd"

_PRINTER = "inbox"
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
    client: Client
    pid: int
    password: str

    def pause(self):
        """Jobs then stay in the spool, so that a load measures taking them and not printing them."""
        ipptool(self.client.uri.replace("://", f"://admin:{self.password}@"), _PAUSE).ok()
        state = self.client.printer_attributes("printer-state")["printer-state"]
        if state != _STOPPED:
            raise RuntimeError(f"{self.client.uri} is in state {state} after Pause-Printer")


@contextmanager
def side_by_side(parent):
    """The contenders by name. All that they wrote under `parent` is removed afterwards."""
    password = secrets.token_hex(16)
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(dir=parent)))
        ours = stack.enter_context(closing(ServerProcess(folder, env={"IPPSERVER_ADMIN_PASSWORD": password})))
        ours.start()
        cupsd = stack.enter_context(closing(Cupsd(parent))).start()
        cupsd.add_queue(_PRINTER, ours.uri(_PRINTER), everywhere=True)
        yield {
            OURS: Contender(ours.client(_PRINTER, user="bench"), ours.process.pid, password),
            CUPSD: Contender(cupsd.client(_PRINTER, user="bench"), cupsd.process.pid, password),
        }
