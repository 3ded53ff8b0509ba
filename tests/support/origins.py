"""Loopback HTTP, HTTPS and FTP servers to fetch documents from, in threads. Close them after use."""

import socket
import ssl
import struct
import subprocess
import threading
from contextlib import suppress
from typing import NamedTuple

from .environment import peer
from .ports import LOOPBACK, authority
from .waiting import PATIENCE


class Certificate(NamedTuple):
    """This holds the paths of a certificate and of its key."""

    path: str
    key: str


def certificate(folder, names=f"IP:{LOOPBACK},DNS:localhost"):
    """Make a self-signed certificate. To trust it, set SSL_CERT_FILE to its `path`."""
    made = Certificate(str(folder / "origin.crt"), str(folder / "origin.key"))
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -days 2 -subj /CN=origin"
    options = ["-addext", f"subjectAltName={names}", "-out", made.path, "-keyout", made.key]
    subprocess.run([peer("openssl"), *request.split(), *options], check=True, capture_output=True)
    return made


def response(body=b"", status=200, **fields):
    """The bytes of an HTTP response. In a field's name, `_` stands for `-`; None drops a field."""
    fields = {"content_length": len(body), **fields}
    lines = [f"{name.replace('_', '-')}: {value}\r\n" for name, value in fields.items() if value is not None]
    return f"HTTP/1.1 {status} Reason\r\n{''.join(lines)}\r\n".encode() + body


def redirect(target, status=302):
    return response(status=status, location=target)


def wait_for_close(connection):
    while connection.recv(4096):
        pass


def reset(connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
    connection.close()


def _listen(host):
    return socket.create_server((host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET)


class _Origin:
    """`accepted` counts connections, and `open` holds those that are still being served."""

    def __init__(self, scheme, host):
        self.scheme = scheme
        self.host = host
        self.accepted = 0
        self.open = set()
        self._listener = _listen(host)
        self.port = self._listener.getsockname()[1]
        self._threads = []
        self._acceptor = threading.Thread(target=self._accept, daemon=True)
        self._acceptor.start()

    def uri(self, path, *, user=None, host=None):
        return f"{self.scheme}://{f'{user}@' if user else ''}{authority(host or self.host, self.port)}{path}"

    def close(self):
        self._listener.shutdown(socket.SHUT_RDWR)
        self._acceptor.join(PATIENCE)
        self._listener.close()
        for connection in list(self.open):
            with suppress(OSError):
                connection.shutdown(socket.SHUT_RDWR)
        for thread in self._threads:
            thread.join(PATIENCE)

    def _accept(self):
        with suppress(OSError):
            while True:
                connection = self._wrap(self._listener.accept()[0])
                connection.settimeout(PATIENCE)
                self.open.add(connection)
                self.accepted += 1
                self._threads.append(threading.Thread(target=self._run, args=[connection], daemon=True))
                self._threads[-1].start()

    def _wrap(self, connection):
        return connection

    def _run(self, connection):
        with suppress(OSError), connection:
            self._serve(connection)
        self.open.discard(connection)


class Request(NamedTuple):
    """A Request is what an HttpOrigin received."""

    target: str
    fields: dict


class HttpOrigin(_Origin):
    """`answers` maps a path to a `response(...)`, or to a function of the socket. HTTPS with `tls`."""

    def __init__(self, host=LOOPBACK, *, tls=None):
        self.answers = {}
        self.requests = []
        self._tls = None
        if tls:
            self._tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            self._tls.load_cert_chain(*tls)
        super().__init__("https" if tls else "http", host)

    def offer(self, document, path="/document", **uri):
        """The URI that now gives `document`."""
        return self.answer(response(document), path, **uri)

    def answer(self, answer, path="/document", **uri):
        self.answers[path] = answer
        return self.uri(path, **uri)

    def _wrap(self, connection):
        if not self._tls:
            return connection
        return self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)

    def _serve(self, connection):
        with connection.makefile("rb") as reader:
            lines = list(iter(lambda: reader.readline().decode().strip(), ""))
        if not lines:
            return
        target = lines[0].split()[1]
        fields = {name.lower(): value for name, value in (line.split(": ", 1) for line in lines[1:])}
        self.requests.append(Request(target, fields))
        answer = self.answers.get(target.partition("?")[0], response(status=404))
        if callable(answer):
            answer(connection)
        else:
            connection.sendall(answer)


class FtpOrigin(_Origin):
    """`files` maps a name to bytes, or to a function of the data socket.

    `replies` replaces the reply to a command, the "greeting" or the "end" of a transfer; None hangs up.
    """

    def __init__(self, host=LOOPBACK):
        self.files = {}
        self.commands = []
        self.replies = {}
        super().__init__("ftp", host)

    def offer(self, document, path="/document", **uri):
        self.files[path[1:]] = document
        return self.uri(path, **uri)

    def _serve(self, connection):
        with _listen(self.host) as passive, connection.makefile("rb") as reader:
            passive.settimeout(PATIENCE)
            port = passive.getsockname()[1]
            replies = {
                "greeting": "220 Ready",
                "USER": "331 Password, please",
                "PASS": "230 Logged in",
                "TYPE": "200 Binary",
                "EPSV": f"229 Passive (|||{port}|)",
                "PASV": f"227 Passive (127,0,0,3,{port // 256},{port % 256})",  # wrong, as behind NAT
                "RETR": "150 Sending",
                "end": "226 Sent",
                "QUIT": "221 Goodbye",
                **self.replies,
            }

            def say(step):
                if (reply := replies.get(step, "502 Not implemented")) is None:
                    raise ConnectionAbortedError
                connection.sendall(f"{reply}\r\n".encode())

            say("greeting")
            for line in reader:
                self.commands.append(line.decode().removesuffix("\r\n"))
                verb, _, name = self.commands[-1].partition(" ")
                if verb == "RETR" and name not in self.files:
                    connection.sendall(f"550 {name}: no such file\r\n".encode())
                    continue
                say(verb)
                if verb == "RETR":
                    self._transfer(passive, self.files[name])
                    say("end")

    def _transfer(self, passive, file):
        with passive.accept()[0] as data:
            data.settimeout(PATIENCE)
            if callable(file):
                file(data)
            else:
                data.sendall(file)
