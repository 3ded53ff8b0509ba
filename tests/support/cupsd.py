"""A scratch cupsd on a loopback port, which touches nothing of the machine's own CUPS."""

import os
import socket
import subprocess
import tempfile
from pathlib import Path

from .client import Client
from .environment import peer
from .ports import LOOPBACK, reserve
from .waiting import PATIENCE, eventually

_SETTINGS = """\
Listen {address}
ServerName localhost
Browsing No
BrowseLocalProtocols none
WebInterface No
DefaultAuthType None
LogLevel warn
AccessLogLevel none
MaxJobs 0
<Location />
  Order allow,deny
  Allow localhost
</Location>
<Policy default>
  JobPrivateAccess all
  JobPrivateValues none
  SubscriptionPrivateAccess all
  SubscriptionPrivateValues none
  <Limit All>
    Order deny,allow
  </Limit>
</Policy>
"""
_FILES = """\
ServerRoot {folder}
ServerKeychain {folder}/ssl
RequestRoot {folder}/spool
TempDir {folder}/spool/tmp
CacheDir {folder}/cache
StateDir {folder}/state
Printcap {folder}/printcap
ErrorLog {folder}/error.log
AccessLog {folder}/access.log
PageLog {folder}/page.log
SyncOnClose No
"""


class Cupsd:
    """Runs from `start()` to `close()`, in a temporary folder under `parent`."""

    def __init__(self, parent=None):
        self._program = peer("cupsd")
        self._scratch = tempfile.TemporaryDirectory(prefix="cupsd-", dir=parent)
        self._port_holder = reserve()
        self.folder = Path(self._scratch.name).resolve()
        self.port = self._port_holder.getsockname()[1]
        self.address = f"{LOOPBACK}:{self.port}"
        self.process = None

    @property
    def log(self):
        return (self.folder / "error.log").read_text(errors="replace")

    def uri(self, name):
        return f"ipp://{self.address}/printers/{name}"

    def client(self, name, **options):
        return Client(self.uri(name), **options)

    def start(self):
        self.folder.chmod(0o755)  # started by root, it runs filters and backends as `lp`
        for part in ("ssl", "spool/tmp", "cache", "state"):
            (self.folder / part).mkdir(parents=True)
        settings, files = self.folder / "cupsd.conf", self.folder / "cups-files.conf"
        settings.write_text(_SETTINGS.format(address=self.address))
        files.write_text(_FILES.format(folder=self.folder))
        no_bus = {"DBUS_SYSTEM_BUS_ADDRESS": f"unix:path={self.folder}/no-bus"}  # or it tells colord
        with (self.folder / "error.log").open("ab") as log:
            self.process = subprocess.Popen(
                [self._program, "-f", "-c", settings, "-s", files],
                env=os.environ | no_bus,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        eventually(self._is_listening, explain=lambda: f"cupsd did not start:\n{self.log}")
        return self

    def add_queue(self, name, device_uri, *, everywhere=False):
        """A client for a new queue: a raw one, or one that describes the IPP printer at `device_uri`."""
        self.run("lpadmin", "-p", name, "-E", "-v", device_uri, *(["-m", "everywhere"] if everywhere else []))
        client = self.client(name)

        def described():  # cupsd asks the printer after lpadmin has returned
            return "IPP Everywhere" in client.printer_attributes().get("printer-make-and-model", "")

        if everywhere:
            eventually(described, explain=lambda: f"cupsd could not describe {device_uri}:\n{self.log}")
        return client

    def run(self, program, *arguments):
        """Run a CUPS command against this server, and return what it printed."""
        done = subprocess.run(
            [peer(program), *arguments],
            env=os.environ | {"CUPS_SERVER": self.address, "LC_ALL": "C"},
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            timeout=PATIENCE,
        )
        assert done.returncode == 0, f"{program} failed: {done.stderr}\n{self.log}"
        return done.stdout

    def close(self):
        if self.process:
            self.process.terminate()  # so that it ends its backends
            try:
                self.process.wait(PATIENCE)
            except subprocess.TimeoutExpired:
                self.process.kill()
                self.process.wait()
        self._port_holder.close()
        self._scratch.cleanup()

    def _is_listening(self):
        assert self.process.poll() is None, f"cupsd ended with {self.process.returncode}:\n{self.log}"
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.port)) == 0
