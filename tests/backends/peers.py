"""These stand in for an LPD daemon and a web service. `script` says how to treat the next connections."""

import email.policy
import ssl
from typing import NamedTuple

from ippserver.model.codes import Operation
from tests.support.origins import _Origin, response
from tests.support.ports import LOOPBACK
from tests.support.waiting import eventually


class LpdJob(NamedTuple):
    """An LpdJob is one job as the Daemon received it."""

    queue: bytes
    control_name: bytes
    control: list
    data_name: bytes
    data: bytes


class Daemon(_Origin):
    """A Daemon stands in for an LPD server.

    A script's entry maps a step to its answer, or to a function of the socket that ends the connection.
    """

    def __init__(self):
        self.jobs = []
        self.script = []
        super().__init__("lpd", LOOPBACK)

    def _serve(self, connection):
        faults = self.script.pop(0) if self.script else {}

        def answer(step):
            if step in faults:
                (faults[step] if callable(faults[step]) else lambda to: to.sendall(faults[step]))(connection)
                raise ConnectionAbortedError
            connection.sendall(b"\0")

        with connection.makefile("rb") as reader:
            command = reader.readline()
            assert command[:1] == b"\2"
            answer("queue")
            files = []
            for code, step in [(2, "control"), (3, "data")]:
                line = reader.readline()
                count, name = line[1:].split()
                assert line[0] == code
                answer(f"before {step}")
                content = reader.read(int(count) + 1)
                if len(content) <= int(count):
                    return
                assert content[-1] == 0
                files += [name, content[:-1].splitlines() if step == "control" else content[:-1]]
                if step == "data" and step not in faults:
                    self.jobs.append(LpdJob(command[1:-1], *files))
                answer(step)


class Upload(NamedTuple):
    """An Upload is one request as the Service received it."""

    line: str
    headers: dict
    body: bytes

    @property
    def parts(self):
        head = f"Content-Type: {self.headers['content-type']}\r\n\r\n".encode()
        form = email.message_from_bytes(head + self.body, policy=email.policy.HTTP)
        assert not form.defects
        return list(form.iter_parts())

    def field(self, name):
        named = [part for part in self.parts if part.get_param("name", header="content-disposition") == name]
        return [part.get_payload(decode=True) for part in named]


class Service(_Origin):
    """A Service stands in for a web service.

    A script's entry is a reply, or a function of the socket, which is called before the body is read.
    """

    def __init__(self, tls=None):
        self.uploads = []
        self.script = []
        self._tls = tls and ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        if tls:
            self._tls.load_cert_chain(*tls)
        super().__init__("https" if tls else "http", LOOPBACK)

    def _wrap(self, connection):
        if not self._tls:
            return connection
        return self._tls.wrap_socket(connection, server_side=True, do_handshake_on_connect=False)

    def _serve(self, connection):
        with connection.makefile("rb") as reader:
            lines = list(iter(lambda: reader.readline().decode("ascii").strip(), ""))
            if not lines:
                return
            headers = {name.lower(): value.strip() for name, value in (x.split(":", 1) for x in lines[1:])}
            answer = self.script.pop(0) if self.script else response()
            if callable(answer):
                answer(connection)
                return
            self.uploads.append(Upload(lines[0], headers, reader.read(int(headers["content-length"]))))
            connection.sendall(answer)


def trouble(client, words):
    """Return the printer's state reasons, once its message has the words."""

    def shown():
        printer = client.printer_attributes("printer-state-message", "printer-state-reasons")
        return words in printer["printer-state-message"] and printer.all("printer-state-reasons")

    return eventually(shown, explain=lambda: client.printer_attributes("printer-state-message"))


def restart(client, job_id):
    client.send(Operation.RESTART_JOB, job_id=job_id).ok()
    client.wait_for_state(job_id, "completed")
