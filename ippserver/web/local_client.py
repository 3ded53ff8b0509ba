"""Makes IPP requests for a visitor, so that the pages have no rules of their own."""

from collections.abc import Callable, Mapping
from enum import IntEnum
from typing import Any, NamedTuple
from urllib.parse import quote

from ..model.attributes.definitions import OPERATION
from ..model.attributes.values import EMPTY, Attributes
from ..model.codes import Operation, Status
from ..model.errors import IppError
from ..model.jobs.job import Job
from ..model.printers.printer import Printer
from ..model.uris import DEFAULT_PATH, WEB_PORTS, Presenter
from ..operations.audit import audit
from ..operations.dispatch import answer
from ..operations.request.authorization import authorize
from ..operations.request.context import RequestContext
from ..operations.request.requester import LoginRequiredError, Requester
from ..operations.table import OPERATIONS
from ..queue.system import System
from ..wire import Attribute, Group, GroupTag, Message, decode
from .request import BrowserRequest, Pieces


class Answer(NamedTuple):
    groups: list[Attributes]  # of Jobs or of the Printer
    call: RequestContext


class LocalClient:
    def __init__(self, system: System, browser: BrowserRequest) -> None:
        self.system = system
        self.browser = browser

    def printers(self) -> list[Printer]:
        return [printer for printer in self.system.store.printers.values() if not printer.is_shut_down]

    def printer(self, name: str) -> Printer:
        printer = self.system.store.printers.get(name.lower())
        if printer is None or printer.is_shut_down:
            raise IppError(Status.NOT_FOUND, f"there is no printer {name}")
        return printer

    def printer_of(self, job: Job) -> Printer:
        return self.system.store.printers[job.printer]

    def uri(self, printer: Printer) -> str:
        """Replies take the port from here when the browser named none."""
        port = WEB_PORTS["https" if self.browser.client.encrypted else "http"]
        return f"ipp://localhost:{port}{_path(printer)}"

    async def ask(
        self,
        code: IntEnum,
        printer: Printer,
        operation: Mapping[str, Any] = EMPTY,
        group: Attributes = EMPTY,
        document: Callable[[], Pieces] | None = None,
    ) -> Answer:
        """`operation` has the data of each operation attribute, in a list if many. Raises IppError."""
        if sum(map(len, group.values())) > (most := self.system.limits.attribute_values):
            cause = f"the form has more than {most} values (limits.attribute-values)"
            raise IppError(Status.REQUEST_ENTITY_TOO_LARGE, cause)
        supported = printer.settings.supported
        opening = {
            "attributes-charset": "utf-8",
            "attributes-natural-language": "en",
            "printer-uri": self.uri(printer),
        }
        groups = [_group(GroupTag.OPERATION, _attributes({**opening, **self._claim(), **operation}))]
        if tag := OPERATIONS[code].group:
            groups.append(_group(tag, group))
        call = self._call(printer, document or _no_document)
        reply = await answer(call, Message(max(supported.versions), code, 1, groups))
        if reply.refusal:
            raise reply.refusal
        described = (one for one in decode(reply.body).groups if one.tag in (GroupTag.JOB, GroupTag.PRINTER))
        return Answer([Attributes.of(one.attributes) for one in described], call)

    async def act_on(self, job: Job, code: IntEnum, group: Attributes = EMPTY) -> Answer:
        printer = self.printer_of(job)
        if not self.browser.client.login:
            await self.require_job(job)
        return await self.ask(code, printer, {"job-id": job.id}, group)

    async def require_job(self, job: Job) -> RequestContext:
        """Raises IppError unless the visitor is its owner or an operator."""
        asked = {"job-id": job.id, "requested-attributes": "job-id"}
        call = (await self.ask(Operation.GET_JOB_ATTRIBUTES, self.printer_of(job), asked)).call
        try:
            call.requester.require_job(job)
            if not self.manages(call.requester, job):
                raise LoginRequiredError(f"job {job.id} was not made in this browser")
        except IppError as error:
            audit(call, error)
            raise
        return call

    def manages(self, requester: Requester, job: Job) -> bool:
        """A Printer that takes no names calls everyone `anonymous`, which must not make them one owner."""
        identified = requester.owner.authenticated or job.owner.name == self.browser.guest_name
        return identified and requester.manages(job)

    def dry_run(self, code: IntEnum, printer: Printer) -> RequestContext:
        """The checks of an operation with nothing done or logged, to choose what a page offers."""
        call = self._call(printer, _no_document)
        call.spec, call.printer, call.attributes = OPERATIONS[code], printer, _attributes(self._claim())
        call.presenter = Presenter(call.client.base_url)
        authorize(call)
        return call

    def may(self, code: IntEnum, printer: Printer) -> bool:
        try:
            self.dry_run(code, printer)
        except IppError:
            return False
        return True

    def _claim(self) -> dict[str, str]:
        return {} if self.browser.client.login else {"requesting-user-name": self.browser.guest_name}

    def _call(self, printer: Printer, document: Callable[[], Pieces]) -> RequestContext:
        return RequestContext(self.system, self.browser.client._replace(path=_path(printer)), document)


def _path(printer: Printer) -> str:
    return f"{DEFAULT_PATH}/{quote(printer.name)}"


def _attributes(data: Mapping[str, Any]) -> Attributes:
    return Attributes(
        {name: OPERATION[name].of(*one if type(one) is list else [one]) for name, one in data.items()}
    )


def _group(tag: GroupTag, attributes: Attributes) -> Group:
    return Group(tag, [Attribute(*item) for item in attributes.items()])


async def _no_document() -> Pieces:
    yield b""
