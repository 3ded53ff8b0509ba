"""A blocking IPP client. Each request has its own connection, so threads can share a client."""

import http.client
import itertools
import ssl
from contextlib import closing
from dataclasses import dataclass, field, replace
from urllib.parse import urlsplit

from ippserver.model.codes import Operation
from ippserver.wire import Group, GroupTag, Message, encode

from . import documents
from .credentials import Digest
from .raw import RawConnection
from .reply import Reply
from .values import to_attributes
from .waiting import PATIENCE, eventually

# RFC 8011 section 5.3.7
JOB_STATES = {
    "pending": 3,
    "pending-held": 4,
    "processing": 5,
    "processing-stopped": 6,
    "canceled": 7,
    "aborted": 8,
    "completed": 9,
}

_request_ids = itertools.count(1)


def trusting():
    """Return a TLS context that accepts any certificate."""
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname, context.verify_mode = False, ssl.CERT_NONE
    return context


@dataclass(frozen=True)
class Client:
    """Talks to the printer at `uri`; `user` is sent as requesting-user-name."""

    uri: str
    user: str | None = None
    headers: dict = field(default_factory=dict)
    account: tuple | None = None  # a name and a password, sent by Digest with every request
    digest: Digest | None = None  # answers one challenge for them all

    def over_tls(self):
        return replace(self, uri=self.uri.replace("ipp://", "ipps://", 1))

    def logged_in(self, name, password):
        return replace(self, account=(name, password), digest=None)

    def keeping_its_nonce(self):
        """Return a client that reuses one Digest nonce, which halves its requests.

        It is good for one thread, and until the server restarts.
        """
        return replace(self, digest=self._digest())

    def as_user(self, user):
        return replace(self, user=user)

    def send(self, code, *, path=None, headers=None, **request):
        """Send what `encode` makes of `request`, and return the Reply."""
        return self.http("POST", path, self.encode(code, **request), headers)

    def encode(
        self,
        code,
        *,
        job_id=None,
        operation=(),
        job=None,
        printer=None,
        groups=(),
        data=b"",
        version=(2, 0),
        request_id=None,
        defaults=True,
    ):
        """A request's bytes. See `values` for how attributes are written.

        `operation` follows the charset, language, target and user. It can replace each of them, or drop it
        with None; with `defaults=False` it is sent just as given. `groups` are further (tag, attributes).
        """
        if defaults:
            operation = dict(operation)
            by_job_uri = "job-uri" in operation
            operation = {
                "attributes-charset": "utf-8",
                "attributes-natural-language": "en",
                **({"job-uri": None} if by_job_uri else {"printer-uri": self.uri}),
                "job-id": job_id,
                "requesting-user-name": self.user,
                **operation,
            }
        given = [(GroupTag.OPERATION, operation), (GroupTag.JOB, job), (GroupTag.PRINTER, printer), *groups]
        built = [Group(tag, to_attributes(plain)) for tag, plain in given if plain is not None]
        request_id = next(_request_ids) if request_id is None else request_id
        return encode(Message(version, code, request_id, built, data))

    def http(self, method, path=None, body=None, headers=None):
        """Any HTTP request. A body that is an iterator goes chunked; None drops a header."""
        fields = {key: value for key, value in self._headers(headers).items() if value is not None}
        if self.account:
            digest = self.digest or self._digest()
            fields.setdefault("Authorization", digest.header(path or self._path, method))
        with closing(self._connect()) as connection:
            connection.request(method, path or self._path, body, fields)
            return Reply(connection.getresponse())

    def _digest(self):
        challenged = replace(self, account=None).send(Operation.GET_PRINTER_SUPPORTED_VALUES)
        if challenged.http_status != 401:  # this printer cannot be asked, but any nonce of the server will do
            default = urlsplit(self.uri)._replace(path="/ipp/print").geturl()
            challenged = replace(self, uri=default, account=None).send(Operation.GET_PRINTER_SUPPORTED_VALUES)
        return Digest(*self.account, challenged.headers.get_all("WWW-Authenticate"))

    def raw(self):
        return RawConnection(self._connect().sock, self._path, self._headers())

    # Each of these asserts that its request succeeded; `send` does not.

    def print_job(self, data=None, **request):
        """The new job's id. The document is a small PDF unless given."""
        data = documents.pdf() if data is None else data
        return self.send(Operation.PRINT_JOB, data=data, **request).job_id

    def create_job(self, **request):
        return self.send(Operation.CREATE_JOB, **request).job_id

    def send_document(self, job_id, data, *, last=True, operation=()):
        operation = {"last-document": last, **dict(operation)}
        return self.send(Operation.SEND_DOCUMENT, job_id=job_id, operation=operation, data=data).ok()

    def job(self, job_id, *requested):
        operation = {"requested-attributes": list(requested) or None}
        return self.send(Operation.GET_JOB_ATTRIBUTES, job_id=job_id, operation=operation).ok().job

    def jobs(self, *requested, which=None):
        operation = {"requested-attributes": list(requested) or None, "which-jobs": which}
        return self.send(Operation.GET_JOBS, operation=operation).ok().jobs

    def printer_attributes(self, *requested):
        operation = {"requested-attributes": list(requested) or None}
        return self.send(Operation.GET_PRINTER_ATTRIBUTES, operation=operation).ok().printer

    def wait_for_state(self, job_id, state, *, timeout=PATIENCE):
        """The job's attributes, once it is in `state`: a number, or a keyword such as "completed"."""
        wanted = JOB_STATES[state] if isinstance(state, str) else state

        def arrived():
            job = self.job(job_id)
            return job if job["job-state"] == wanted else None

        def explain():
            found = self.job(job_id, "job-state", "job-state-reasons", "job-state-message")
            return f"job {job_id} is not {state}: {found}"

        return eventually(arrived, timeout=timeout, explain=explain)

    # Every request passes through these: the place for TLS and credentials.

    def _connect(self):
        address = urlsplit(self.uri)
        if address.scheme == "ipps":
            connection = http.client.HTTPSConnection(
                address.hostname, address.port, timeout=PATIENCE, context=trusting()
            )
        else:
            connection = http.client.HTTPConnection(address.hostname, address.port, timeout=PATIENCE)
        connection.connect()
        return connection

    def _headers(self, extra=None):
        usual = {"Host": urlsplit(self.uri).netloc, "Content-Type": "application/ipp"}
        return {**usual, **self.headers, **(extra or {})}

    @property
    def _path(self):
        return urlsplit(self.uri).path or "/"
