"""HTTP written by hand, for requests that are chunked, cut, slow or wrong."""

import http.client
import select
import socket
import struct
import time

from .reply import Reply
from .waiting import PATIENCE


class RawConnection:
    """One connection, from `Client.raw()`.

    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Operation.PRINT_JOB, data=b"%PDF-"))
        reply = raw.finish()  # or raw.reset(), or raw.half_close()
    """

    def __init__(self, connected, path, headers):
        self.socket = connected
        self._path = path
        self._headers = headers

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.close()

    def begin(self, length=None, *, headers=None, path=None, method="POST", version="1.1"):
        """Send the head of a request: sized if `length` is given, or else chunked. None drops a header."""
        framing = {"Transfer-Encoding": "chunked"} if length is None else {"Content-Length": length}
        fields = {**self._headers, **framing, **(headers or {})}
        lines = [f"{method} {path or self._path} HTTP/{version}"]
        lines += [f"{key}: {value}" for key, value in fields.items() if value is not None]
        self.write("\r\n".join([*lines, "", ""]).encode("latin-1"))

    def write(self, data):
        self.socket.sendall(data)

    def trickle(self, data, *, size=1, pause=0.001):
        for start in range(0, len(data), size):
            self.write(data[start : start + size])
            time.sleep(pause)

    def chunk(self, data):
        """Send one chunk. An empty one ends the body."""
        self.write(b"%x\r\n%b\r\n" % (len(data), data))

    def finish(self):
        """End a chunked body and read the reply."""
        self.chunk(b"")
        return self.reply()

    def head(self):
        """The next status line and headers as text; the way to see a `100 Continue`."""
        received = b""
        while not received.endswith(b"\r\n\r\n"):
            octet = self.socket.recv(1)
            assert octet, f"the server closed the connection after {received!r}"
            received += octet
        return received.decode("latin-1")

    def reply(self):
        """The next final response. The connection stays open for another request."""
        with http.client.HTTPResponse(_Unbuffered(self.socket)) as response:
            response.begin()
            return Reply(response)

    def is_readable(self, within=0.0):
        """Whether the server has answered or closed."""
        poll = select.poll()
        poll.register(self.socket, select.POLLIN)
        return bool(poll.poll(within * 1000))

    def read_until_closed(self):
        received = b""
        try:
            while piece := self.socket.recv(65536):
                received += piece
        except ConnectionResetError:
            pass
        except TimeoutError:
            raise AssertionError(f"still open after {PATIENCE:g} s, having sent {received[:200]!r}") from None
        return received

    def half_close(self):
        """Stop sending, but still listen."""
        self.socket.shutdown(socket.SHUT_WR)

    def reset(self):
        """Close with a TCP reset."""
        self.socket.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))
        self.close()

    def close(self):
        self.socket.close()


class _Unbuffered:
    """Keeps http.client from reading ahead into the response to a pipelined request."""

    def __init__(self, connected):
        self._socket = connected

    def makefile(self, mode):
        return self._socket.makefile(mode, buffering=1)
