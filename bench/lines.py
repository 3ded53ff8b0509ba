"""Kept-alive connections with the least work for each request, for loads that wrk cannot make."""

import re
import select
import socket
from contextlib import ExitStack, closing
from itertools import islice
from urllib.parse import urlsplit

from .wrk import CONNECTIONS, SERIAL

_LENGTH = re.compile(rb"\r\ncontent-length: *(\d+)", re.IGNORECASE)
_SLOWEST_REPLY = 120  # seconds


class Line:
    """A Line is one kept-alive HTTP connection that posts encoded IPP requests."""

    def __init__(self, uri):
        address = urlsplit(uri)
        self._socket = socket.create_connection((address.hostname, address.port), _SLOWEST_REPLY)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        self._head = (
            f"POST {address.path} HTTP/1.1\r\nHost: {address.netloc}\r\n"
            "Content-Type: application/ipp\r\nContent-Length: "
        ).encode()

    def fileno(self):
        return self._socket.fileno()

    def close(self):
        self._socket.close()

    def send(self, request):
        self._socket.sendall(b"%b%d\r\n\r\n%b" % (self._head, len(request), request))

    def receive(self):
        """Return the body of the next reply, which must be a success."""
        received = bytearray()
        while (start := received.find(b"\r\n\r\n") + 4) < 4:
            received += self._more()
        end = start + int(_LENGTH.search(received, 0, start)[1])
        while len(received) < end:
            received += self._more()
        if not received.startswith(b"HTTP/1.1 200") or received[start + 2] != 0:
            raise RuntimeError(f"a request was refused: {bytes(received[:400])!r}")
        return bytes(received[start:])

    def ask(self, request):
        self.send(request)
        return self.receive()

    def _more(self):
        if piece := self._socket.recv(1 << 20):
            return piece
        raise RuntimeError("the server closed the connection")


def numbered(request, count):
    return (request.replace(SERIAL.encode(), b"%0*d" % (len(SERIAL), at), 1) for at in range(count))


def send_all(uri, requests):
    """Send each request once, on as many connections as wrk uses."""
    requests = iter(requests)
    with ExitStack() as stack:
        busy = []
        for request in islice(requests, CONNECTIONS):
            busy.append(stack.enter_context(closing(Line(uri))))
            busy[-1].send(request)
        while busy:
            for line in select.select(busy, [], [], _SLOWEST_REPLY)[0] or busy:
                line.receive()
                if request := next(requests, None):
                    line.send(request)
                else:
                    busy.remove(line)
