"""What a server answered."""

from functools import cached_property

from ippserver.model.codes import Status
from ippserver.wire import GroupTag, decode

from .values import Attributes

_NAMED_STATUSES = {status.value: status for status in Status}
_LAST_SUCCESS = 0x00FF


class Reply:
    """An HTTP response and the IPP message in it. A group that is absent reads as empty."""

    def __init__(self, response):
        self.http_status = response.status
        self.headers = response.headers
        self.body = response.read()

    @cached_property
    def message(self):
        """The whole `wire.Message`."""
        assert self._is_ipp, f"expected an IPP response, got {self!r}"
        return decode(self.body)

    @property
    def status(self):
        return _NAMED_STATUSES.get(self.message.code, self.message.code)

    @property
    def status_message(self):
        words = self.operation.get("status-message", "")
        return getattr(words, "text", words)

    @property
    def operation(self):
        return self.group(GroupTag.OPERATION)

    @property
    def unsupported(self):
        return self.group(GroupTag.UNSUPPORTED)

    @property
    def printer(self):
        return self.group(GroupTag.PRINTER)

    @property
    def job(self):
        return self.group(GroupTag.JOB)

    @property
    def jobs(self):
        return self.groups(GroupTag.JOB)

    @property
    def job_id(self):
        return self.ok().job["job-id"]

    def ok(self):
        """Assert that the status is a success of any kind, and return this reply."""
        assert self.status <= _LAST_SUCCESS, f"expected success, got {self!r}"
        return self

    def groups(self, tag):
        return [Attributes(group.attributes) for group in self.message.groups if group.tag == tag]

    def group(self, tag):
        found = self.groups(tag)
        assert len(found) <= 1, f"expected one {tag!r} group, got {len(found)}"
        return found[0] if found else Attributes()

    @property
    def _is_ipp(self):
        return self.headers.get_content_type() == "application/ipp"

    def __repr__(self):
        if not self._is_ipp:
            return f"<HTTP {self.http_status} {self.body[:200]!r}>"
        unsupported = f" unsupported={self.unsupported}" if self.unsupported else ""
        return f"<Reply {self.status!r} {self.status_message!r}{unsupported}>"
