"""IPP requests to one device, in a version that it understands."""

import asyncio
import itertools
from collections.abc import Mapping
from typing import Any

from ...model.attributes import EMPTY, Attributes, Values
from ...model.codes import Operation, Status
from ...model.notation import read_attributes
from ...model.table import OPERATION
from ...wire import Attribute, Group, GroupTag, Message, encode
from ..interface import JobFailedError
from .link import BadRequestError, Link, NoAnswerError, RefusedError, Upload
from .replies import Reply, read_reply

_VERSIONS = ((2, 0), (1, 1), (1, 0))
_NOT_UNDERSTOOD = (Status.VERSION_NOT_SUPPORTED, Status.BAD_REQUEST)
_NOT_ALLOWED = (Status.FORBIDDEN, Status.NOT_AUTHENTICATED, Status.NOT_AUTHORIZED)
_NOT_NOW = (
    Status.TIMEOUT,
    Status.NOT_POSSIBLE,
    Status.SERVICE_UNAVAILABLE,
    0x0504,  # server-error-device-error, such as a jam
    Status.TEMPORARY_ERROR,
    Status.NOT_ACCEPTING_JOBS,
    Status.BUSY,
    Status.TOO_MANY_JOBS,
)
GONE = (Status.NOT_FOUND, 0x0407)  # client-error-gone
_READ_ON_THE_LOOP = 4096  # octets


class Client:
    def __init__(self, link: Link) -> None:
        self.link = link
        self.device = link.address.printer_uri
        self._version = _VERSIONS[0]
        self._request_ids = itertools.cycle(range(1, 1 << 16))

    async def ask(
        self,
        operation: Operation,
        attributes: Mapping[str, Any],
        template: Mapping[str, Values] = EMPTY,
        upload: Upload | None = None,
    ) -> Reply:
        return await self._ask(self._version, operation, attributes, template, upload)

    async def printer_attributes(self, *names: str, format: str | None = None) -> tuple[Attributes, str]:
        """With the reply's damage, if any. Being harmless to repeat, this request settles the version."""
        asked = {"requested-attributes": names, "document-format": format}
        for version in dict.fromkeys([self._version, *_VERSIONS]):
            try:
                reply = await self._ask(version, Operation.GET_PRINTER_ATTRIBUTES, asked, EMPTY, None)
            except BadRequestError as error:
                refusal: Exception = error
                continue
            if reply.ok:
                self._version = version
                return reply.group(GroupTag.PRINTER), reply.damage
            refusal = self.refusal(reply)
            if reply.status not in _NOT_UNDERSTOOD:
                break
        raise refusal if isinstance(refusal, RefusedError) else RefusedError(str(refusal), reason="other")

    async def log_in(self) -> None:
        """Have the account, if there is one, sent with each later request."""
        if self.link.credentials.unused:
            operation = Operation.GET_PRINTER_SUPPORTED_VALUES  # harmless, and for administrators
            await self.link.invite_challenge(self._encoded(self._version, operation, {}, EMPTY))

    def refusal(self, reply: Reply) -> RefusedError | JobFailedError:
        """What would befall any job waits for the device or the operator. The rest is this job's fault."""
        answered = f"{self.device} answers {reply.explanation}"
        if reply.status in _NOT_NOW:
            return RefusedError(answered)
        if reply.status in _NOT_ALLOWED:
            return RefusedError(f"{answered}: give the output an account that may print", reason="other")
        if reply.status in GONE:
            return RefusedError(f"{answered}: check the output's path", reason="other")
        return JobFailedError(answered)

    async def _ask(
        self,
        version: tuple[int, int],
        operation: Operation,
        attributes: Mapping[str, Any],
        template: Mapping[str, Values],
        upload: Upload | None,
    ) -> Reply:
        body = await self.link.post(self._encoded(version, operation, attributes, template), upload)
        try:
            return (
                read_reply(body)
                if len(body) < _READ_ON_THE_LOOP
                else await asyncio.to_thread(read_reply, body)
            )
        except ValueError as error:
            raise NoAnswerError(f"the answer of {self.device} is not IPP ({error}): check the path") from None

    def _encoded(
        self,
        version: tuple[int, int],
        operation: Operation,
        attributes: Mapping[str, Any],
        template: Mapping[str, Values],
    ) -> bytes:
        plain = {
            "attributes-charset": "utf-8",
            "attributes-natural-language": "en",
            "printer-uri": self.device,
            **{name: value for name, value in attributes.items() if value is not None},
        }
        given = read_attributes(OPERATION, plain)
        if format := plain.get("document-format"):  # in the device's own capitals
            given |= {"document-format": OPERATION["document-format"].of(format)}
        groups = [
            Group(tag, [Attribute(name, values) for name, values in members.items()])
            for tag, members in ((GroupTag.OPERATION, given), (GroupTag.JOB, template))
            if members
        ]
        return encode(Message(version, operation, next(self._request_ids), groups))
