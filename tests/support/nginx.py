"""A scratch nginx on loopback ports, which runs config/nginx.conf."""

import socket
import subprocess
import tempfile
from pathlib import Path

from .environment import CHECKOUT, peer
from .ports import LOOPBACK, reserve
from .waiting import PATIENCE, eventually

_MAIN = """\
daemon off;
master_process off;
pid nginx.pid;
events {}
http {
    access_log off;
    client_body_temp_path body;
    proxy_temp_path proxy;
    fastcgi_temp_path fastcgi;
    scgi_temp_path scgi;
    uwsgi_temp_path uwsgi;
    include site.conf;
}
"""
_SELF_SIGNED = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=localhost "
    f"-addext subjectAltName=IP:{LOOPBACK} -keyout print.example.key -out print.example.crt"
)


class Nginx:
    """Passes `address` (in clear) and `tls_address` on to `upstream`, from `start()` to `close()`."""

    def __init__(self, upstream):
        self._program = peer("nginx")
        self._upstream = upstream
        self._scratch = tempfile.TemporaryDirectory(prefix="nginx-")
        self._port_holders = [reserve(), reserve()]
        self.folder = Path(self._scratch.name)
        self.certificate = self.folder / "print.example.crt"
        self.port, self.tls_port = (holder.getsockname()[1] for holder in self._port_holders)
        self.address, self.tls_address = f"{LOOPBACK}:{self.port}", f"{LOOPBACK}:{self.tls_port}"
        self.process = None

    @property
    def log(self):
        return (self.folder / "error.log").read_text(errors="replace")

    def start(self):
        openssl = [peer("openssl"), *_SELF_SIGNED.split()]
        subprocess.run(openssl, cwd=self.folder, check=True, capture_output=True)
        (self.folder / "nginx.conf").write_text(_MAIN)
        (self.folder / "site.conf").write_text(self._site())
        with (self.folder / "error.log").open("ab") as log:
            self.process = subprocess.Popen(
                [self._program, "-p", self.folder, "-c", "nginx.conf", "-e", "stderr"],
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
            )
        eventually(self._is_listening, explain=lambda: f"nginx did not start:\n{self.log}")
        return self

    def close(self):
        if self.process:
            self.process.terminate()
            self.process.wait(PATIENCE)
        for holder in self._port_holders:
            holder.close()
        self._scratch.cleanup()

    def _site(self):
        site = (CHECKOUT / "config/nginx.conf").read_text()
        for example, ours in {
            "server 127.0.0.1:8631;": f"server {self._upstream};",
            "listen 631;": f"listen {self.address};",
            "listen 443 ": f"listen {self.tls_address} ",
            "/etc/nginx/": f"{self.folder}/",
        }.items():
            assert example in site, f"config/nginx.conf no longer has {example!r}"
            site = site.replace(example, ours)
        return site

    def _is_listening(self):
        assert self.process.poll() is None, f"nginx ended with {self.process.returncode}:\n{self.log}"
        with socket.socket() as probe:
            return probe.connect_ex((LOOPBACK, self.tls_port)) == 0
