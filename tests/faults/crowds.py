"""Many connections that get stuck, from loopback addresses of their own."""

import itertools
import os
import re
import resource
import socket
import ssl
from contextlib import suppress
from pathlib import Path

from ippserver.model.codes import Operation
from tests.support.client import trusting
from tests.support.documents import pdf
from tests.support.raw import RawConnection
from tests.support.waiting import PATIENCE
from tests.transport.http.test_broken_requests import framed
from tests.transport.test_tls import UPGRADE, client_hello


def beginnings(client):
    """What a connection sends before it gets stuck, by where that leaves it."""
    printing = framed(client.encode(Operation.PRINT_JOB, data=pdf(padding=5000)), chunked=False)
    attributes = printing.index(b"\r\n\r\n") + 4
    query = framed(client.encode(Operation.GET_PRINTER_ATTRIBUTES), chunked=False)
    return {
        "nothing": b"",
        "handshake": client_hello()[:40],
        "upgrade": UPGRADE,
        "headers": printing[: attributes - 10],
        "attributes": printing[: attributes + 30],
        "document": printing[:-2000],
        "refused": printing[:-2000].replace(b"application/ipp", b"application/xyz"),
        "keep-alive": b"OPTIONS * HTTP/1.1\r\nHost: localhost\r\n\r\n",
        "unread": query * 4,
    }


STAGES = [
    "nothing",
    "handshake",
    "upgrade",
    "headers",
    "attributes",
    "document",
    "refused",
    "keep-alive",
    "unread",
]


class Crowd:
    def __init__(self, server):
        most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
        resource.setrlimit(resource.RLIMIT_NOFILE, (most, most))
        self.members = []
        self.server = server
        self._beginnings = beginnings(server.client())

    def connect(self, source, *, tls=False):
        """One member, for the test to speak through."""
        connected = socket.socket()
        connected.settimeout(PATIENCE)
        connected.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 2048)
        connected.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        connected.bind((source, 0))
        connected.connect((self.server.host, self.server.port))
        if tls:
            connected = trusting().wrap_socket(connected)
        headers = {"Host": "localhost", "Content-Type": "application/ipp"}
        self.members.append(RawConnection(connected, "/ipp/print", headers))
        return self.members[-1]

    def gather(self, count, stages, sources, *, tls=False):
        """The stages and the sources are taken in turn."""
        turns = zip(itertools.cycle(stages), itertools.cycle(sources))
        for stage, source in itertools.islice(turns, count):
            with suppress(ConnectionError, ssl.SSLError):  # it was turned away
                self.connect(source, tls=tls).write(self._beginnings[stage])

    def close(self, sparing=0):
        """The oldest go first."""
        while len(self.members) > sparing:
            self.members.pop(0).reset()


def is_open(raw):
    """Without reading, which would be progress."""
    established = 1  # the first octet of struct tcp_info is the state
    return raw.socket.getsockopt(socket.IPPROTO_TCP, socket.TCP_INFO, 1)[0] == established


def descriptors(server):
    """What each of a ServerProcess's descriptors leads to."""
    found = {}
    for link in Path(f"/proc/{server.process.pid}/fd").iterdir():
        with suppress(FileNotFoundError):
            found[int(link.name)] = os.readlink(link)
    return found


def peak_memory(server):
    status = Path(f"/proc/{server.process.pid}/status").read_text()
    return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) << 10
