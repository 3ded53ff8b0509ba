"""A device's reply is read past whatever is malformed in it."""

from typing import NamedTuple

from ....model.attributes.definitions import JOB, OPERATION, PRINTER
from ....model.attributes.syntax import sanitize_text
from ....model.attributes.values import Attributes, Values
from ....model.codes import Status
from ....wire import GroupTag, Message
from ....wire.layouts import HEADER
from .assembly import Assembler
from .fields import Splitter
from .statuses import DeviceStatus

_LAST_SUCCESS = 0x00FF
_STATUS_NAMES = {status.value: status.keyword for kind in (Status, DeviceStatus) for status in kind}


class Response(NamedTuple):
    """A Response is a device's reply, with what was wrong in it."""

    message: Message
    damage: str = ""  # why the rest could not be read, so that the reply may be incomplete
    flaws: tuple[str, ...] = ()  # the first of those that were mended or skipped

    @property
    def status(self) -> int:
        return self.message.code

    @property
    def ok(self) -> bool:
        return self.status <= _LAST_SUCCESS

    @property
    def describes_printer(self) -> bool:
        """Return whether the reply has a description, whatever its status.

        The Canon SELPHY CP1500 describes itself under server-error-internal-error.
        """
        return "document-format-supported" in self.group(GroupTag.PRINTER)

    def groups(self, tag: GroupTag) -> list[Attributes]:
        found = [Attributes.of(group.attributes) for group in self.message.groups if group.tag == tag]
        if tag == GroupTag.JOB and not found and self.ok:  # its delimiter may be missing
            return [group for group in self.groups(GroupTag.OPERATION) if "job-state" in group]
        return found

    def group(self, tag: GroupTag) -> Attributes:
        """Return the first Job group, or all the groups of another kind as one.

        Of two attributes with one name, the first holds.
        """
        groups = self.groups(tag)
        if tag == GroupTag.JOB:
            groups = groups[:1]
        elif tag == GroupTag.PRINTER:
            groups.append(self._misplaced())
        merged: dict[str, Values] = {}
        for group in groups:
            for name, values in group.items():
                merged.setdefault(name, values)
        return Attributes(merged)

    def _misplaced(self) -> Attributes:
        """Return the Printer attributes that follow a missing or stray delimiter.

        libcups finds a name in any group.
        """
        misplaced: dict[str, Values] = {}
        begun = False
        for group in self.message.groups:
            begun |= group.tag == GroupTag.PRINTER
            if group.tag == GroupTag.PRINTER or (group.tag == GroupTag.UNSUPPORTED and not begun):
                continue
            for attribute in group.attributes:
                name = attribute.name
                if (
                    name not in OPERATION
                    and name not in JOB
                    and (begun or name in PRINTER or name.endswith("-supported"))
                ):
                    misplaced.setdefault(name, attribute.values)
        return Attributes(misplaced)

    @property
    def explanation(self) -> str:
        """Return the status by name, with the device's message and any unsupported attributes."""
        status = _STATUS_NAMES.get(self.status, f"status {self.status:#06x}")
        said = self.group(GroupTag.OPERATION).one("status-message")
        details = [said if isinstance(said, str) else "", *self.group(GroupTag.UNSUPPORTED)]
        return sanitize_text(
            f"{status} ({', '.join(filter(None, details))})" if any(details) else status, 250
        )


def read_response(body: bytes) -> Response:
    """Read as much of the reply as can be read. Raises ValueError if it is no IPP at all."""
    if len(body) > HEADER.size and body[0] in (1, 2):
        splitter = Splitter(body)
        fields = list(splitter.fields())
        read = Assembler(fields, ends_in_attribute=splitter.ends_in_attribute)
        if read.groups or not splitter.damage:
            major, minor, status, request_id = HEADER.unpack_from(body)
            message = Message((major, minor), status, request_id, read.groups)
            return Response(message, splitter.damage, tuple(read.flaws))
    raise ValueError(f"it begins with {body[:16]!r}" if body else "it is empty")
