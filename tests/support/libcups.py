"""libcups's verdict on replies. ipptool cannot send a malformed request, so it is given the replies again."""

import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

from ippserver.wire.layouts import HEADER

from .ipptool import ipptool
from .ports import LOOPBACK

_TEST = """{{ NAME "reply {number}" VERSION {major}.{minor} REQUEST-ID {request_id}
OPERATION Get-Printer-Attributes GROUP operation ATTR charset attributes-charset utf-8 }}
"""


class _Replay(BaseHTTPRequestHandler):
    """This answers each request with the next of the recorded replies."""

    protocol_version = "HTTP/1.1"

    def do_POST(self):
        self.rfile.read(int(self.headers["Content-Length"]))
        body = next(self.server.bodies)
        self.send_response(200)
        self.send_header("Content-Type", "application/ipp")
        self.send_header("Content-Length", str(len(body)))
        self.send_header("Connection", "close")
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        """Says nothing."""


def assert_valid(replies):
    """Fails unless libcups reads each of the Replies, and finds all its names and values valid."""
    tests = []
    for number, reply in enumerate(replies):
        major, minor, _, request_id = HEADER.unpack_from(reply.body)
        tests.append(_TEST.format(number=number, major=major, minor=minor, request_id=request_id))
    with HTTPServer((LOOPBACK, 0), _Replay) as server:
        server.bodies = (reply.body for reply in replies)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        try:
            report = ipptool(f"ipp://{LOOPBACK}:{server.server_port}/", "".join(tests), "-I", "-L")
        finally:
            server.shutdown()
    findings = "\n".join(line[:300] for line in report.output.splitlines() if not line.endswith("[PASS]"))
    assert len(report.passed) == len(replies), findings
