"""Rewrites the requests of the CUPS commands as the standard ones that they mean."""

import re
from datetime import UTC, datetime, timedelta

from ...model.attributes import Attributes, Values, bare
from ...model.codes import Operation, Status
from ...model.errors import IppError
from ...model.lineup import UNFINISHED_LANES
from ...model.printer import Printer
from ...model.syntax import NAMES, fitted
from ...model.table import TEMPLATE
from ...queue.queue import Queue
from ...wire import Attribute, DateTime, Group, GroupTag, Message, Tag, Value
from ..addresses import Address

_TIME_OF_DAY = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")
_WORDS = (Tag.KEYWORD, *NAMES)


def standardize(queue: Queue, message: Message, address: Address | None) -> None:
    """`address` is the request's target."""
    if address is None or not address.cups_style:
        return
    printer = _printer(queue, address)
    for group in message.groups:
        if group.tag == GroupTag.OPERATION:
            _operation_attributes(message, group, printer)
        elif group.tag == GroupTag.JOB and printer:
            group.attributes = [_job_attribute(one, printer, queue.clock.now()) for one in group.attributes]


def _printer(queue: Queue, address: Address) -> Printer | None:
    job = queue.ledger.jobs.get(address.job_id or 0)
    return queue.ledger.printers.get(job.printer if job else address.printer or queue.default_printer.key)


def _operation_attributes(message: Message, group: Group, printer: Printer | None) -> None:
    supplied = Attributes.of(group.attributes)
    if message.code == Operation.PURGE_JOBS and supplied.one("purge-jobs") is False:
        message.code = Operation.CANCEL_JOBS
    if message.code in (Operation.PURGE_JOBS, Operation.CANCEL_JOBS) and supplied.one("my-jobs") is True:
        message.code = Operation.CANCEL_MY_JOBS
    dropped = ("purge-jobs",) if message.code == Operation.GET_JOBS else ("purge-jobs", "my-jobs")
    group.attributes = [
        _operation_attribute(one, printer) for one in group.attributes if one.name not in dropped
    ]


def _operation_attribute(attribute: Attribute, printer: Printer | None) -> Attribute:
    value = attribute.values[0]
    if attribute.name == "printer-state-message" and value.tag == Tag.TEXT:  # cupsdisable -r
        return Attribute("printer-message-from-operator", (Value(Tag.TEXT, fitted(value.data, 127)),))
    if attribute.name == "job-id" and value == Value(Tag.INTEGER, 0) and printer:  # cancel NAME; lprm
        current = next(printer.lineup.ids(UNFINISHED_LANES), None)
        if current is None:
            raise IppError(Status.NOT_POSSIBLE, f"printer {printer.name} has no unfinished job")
        return Attribute("job-id", (Value(Tag.INTEGER, current),))
    return attribute


def _job_attribute(attribute: Attribute, printer: Printer, now: float) -> Attribute:
    """An option has no syntax on the command line, so libcups guesses between keyword and name."""
    name, value = attribute.name, attribute.values[0]
    if name not in TEMPLATE or value.tag not in _WORDS:
        return attribute
    word = bare(value).casefold()
    if name == "job-hold-until" and (found := _TIME_OF_DAY.fullmatch(word)):  # lp -H 17:30
        return Attribute("job-hold-until-time", _next_at(found, now))
    if len(attribute.values) > 1 and not (name == "job-sheets" and bare(attribute.values[1]) == "none"):
        return attribute
    supported = printer.settings.values.get(TEMPLATE[name].within, ())
    words = [one for one in supported if one.tag in _WORDS]
    same = [one for one in words if bare(one).casefold() == word]
    short = [one for one in words if name == "media" and bare(one).split("_")[1:2] == [word]]  # -o media=A4
    return Attribute(name, tuple(same or short)[:1] or attribute.values)


def _next_at(time_of_day: re.Match[str], now: float) -> Values:
    """CUPS reads it as UTC."""
    hour, minute, second = (int(part or 0) for part in time_of_day.groups())
    moment = datetime.fromtimestamp(int(now), UTC).replace(hour=hour, minute=minute, second=second)
    return (
        Value(Tag.DATE_TIME, DateTime.from_datetime(moment + timedelta(days=moment.timestamp() < int(now)))),
    )
