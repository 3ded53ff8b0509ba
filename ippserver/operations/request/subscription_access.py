"""Which Subscriptions and Events a request may reach. Each Printer's own terms of access hold."""

from ...model.codes import Status
from ...model.errors import IppError
from ...model.jobs.job import Job
from ...model.subscriptions.subscription import EVERY_PRINTER
from ...queue.notifications.active_subscription import ActiveSubscription
from .authorization import authorize
from .context import RequestContext
from .requester import identify
from .targets import job_of


def subscription_named(request: RequestContext, subscription_id: int) -> ActiveSubscription:
    box = request.system.subscriptions.find(subscription_id)
    requester = request.requester
    if box.printer not in (EVERY_PRINTER, request.printer.key):
        if not request.whole_server:
            raise IppError(
                Status.NOT_FOUND, f"printer {request.printer.name} has no subscription {subscription_id}"
            )
        requester = identify(
            request.client, request.attributes, request.system.store.printers[box.printer], public=False
        )
    if not requester.manages(box.subscription):
        raise requester.refusal(f"subscription {subscription_id} belongs to someone else")
    return box


def job_named(request: RequestContext, job_id: int) -> Job:
    """A request to the whole server becomes one to the Job's Printer."""
    if request.whole_server and (job := request.system.store.jobs.get(job_id)):
        request.printer = request.system.store.printers[job.printer]
        authorize(request)
    return job_of(request, job_id)


def open_printers(request: RequestContext) -> set[str]:
    """Those that would answer a query that came as this request did."""
    admitted = set()
    for printer in request.system.store.printers.values():
        try:
            if (
                identify(request.client, request.attributes, printer, public=False).owner
                == request.requester.owner
            ):
                admitted.add(printer.key)
        except IppError:
            continue
    return admitted
