"""Which Subscriptions and Events a request may reach. Each Printer's own terms of access hold."""

from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.subscriptions.subscription import EVERY_PRINTER
from ...queue.notifications.active_subscription import Mailbox
from .authorization import authorize
from .context import Call
from .requester import identify
from .targets import job_of


def subscription_named(call: Call, subscription_id: int) -> Mailbox:
    box = call.queue.subscriptions.find(subscription_id)
    requester = call.requester
    if box.printer not in (EVERY_PRINTER, call.printer.key):
        if not call.whole_server:
            raise IppError(
                Status.NOT_FOUND, f"printer {call.printer.name} has no subscription {subscription_id}"
            )
        requester = identify(
            call.origin, call.attributes, call.queue.ledger.printers[box.printer], public=False
        )
    if not requester.manages(box.subscription):
        raise requester.refusal(f"subscription {subscription_id} belongs to someone else")
    return box


def job_named(call: Call, job_id: int) -> Job:
    """A request to the whole server becomes one to the Job's Printer."""
    if call.whole_server and (job := call.queue.ledger.jobs.get(job_id)):
        call.printer = call.queue.ledger.printers[job.printer]
        authorize(call)
    return job_of(call, job_id)


def open_printers(call: Call) -> set[str]:
    """Those that would answer a query that came as this request did."""
    admitted = set()
    for printer in call.queue.ledger.printers.values():
        try:
            if identify(call.origin, call.attributes, printer, public=False).owner == call.requester.owner:
                admitted.add(printer.key)
        except IppError:
            continue
    return admitted
