"""A browser with no JavaScript: it keeps cookies and fills in forms."""

import re
from html import unescape
from http.cookies import SimpleCookie
from urllib.parse import urlencode, urljoin

from tests.support.people import enrol

BOUNDARY = "----boundary"


def multipart(fields, name, data):
    parts = [f'name="{key}"\r\n\r\n{value}'.encode() for key, value in fields.items()]
    parts.append(f'name="file"; filename="{name}"\r\nContent-Type: text/html\r\n\r\n'.encode() + data)
    opening = f"--{BOUNDARY}\r\nContent-Disposition: form-data; ".encode()
    return b"".join(opening + part + b"\r\n" for part in parts) + f"--{BOUNDARY}--\r\n".encode()


class Visitor:
    def __init__(self, client, headers=None):
        self.client = client
        self.headers = headers or {}
        self.cookies = {}

    @classmethod
    def enrolled(cls, server, name, *role):
        visitor = cls(server.client())
        assert visitor.log_in(*enrol(server, name, *role).account).http_status == 303
        return visitor

    def request(self, method, path, body=None, headers=None):
        cookies = "; ".join(f"{name}={value}" for name, value in self.cookies.items())
        fields = {"Content-Type": None, "Cookie": cookies or None} | self.headers | (headers or {})
        reply = self.client.http(method, path, body, fields)
        for line in reply.headers.get_all("Set-Cookie", ()):
            self.cookies |= {name: morsel.value for name, morsel in SimpleCookie(line).items()}
        reply.text = reply.body.decode(errors="replace")
        reply.leads_to = urljoin(path, reply.headers.get("Location", ""))
        return reply

    def get(self, path):
        return self.request("GET", path)

    def field(self, name, path="/login"):
        return unescape(re.search(f'name="{name}" value="([^"]*)"', self.get(path).text)[1])

    def post(self, path, fields=None, headers=None, **more):
        fields = (fields or {}) | more
        if "token" not in fields:
            fields["token"] = self.field("token")
        kind = {"Content-Type": "application/x-www-form-urlencoded"}
        return self.request("POST", path, urlencode(fields, doseq=True).encode(), kind | (headers or {}))

    def upload(self, data, name="report.pdf", fields=None, send=bytes):
        fields = {"token": self.field("token"), "action": "print"} | (fields or {})
        kind = {"Content-Type": f"multipart/form-data; boundary={BOUNDARY}"}
        return self.request("POST", "/printers/inbox", send(multipart(fields, name, data)), kind)

    def log_in(self, name, password):
        return self.post("/login", name=name, password=password)

    def is_logged_in(self):
        return "Log out" in self.get("/").text

    def listed(self, query=""):
        return [int(number) for number in re.findall(r'<tr id="job-(\d+)"', self.get(f"/jobs?{query}").text)]
