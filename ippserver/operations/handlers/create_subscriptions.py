"""Makes Subscriptions, by themselves or with a Job (RFC 3995 sections 5.2 and 11.1)."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from msgspec.structs import replace

from spool import Batch

from ...model.attributes.definitions import SUBSCRIPTION
from ...model.attributes.validity import is_valid
from ...model.attributes.values import Attributes, Values, tagged
from ...model.codes import Status, spelled
from ...model.errors import IppError, explain
from ...model.jobs.job import Job
from ...model.subscriptions.subscription import EVERY_PRINTER, Subscription
from ...model.subscriptions.template import LEASE, SubscriptionTemplate, check_subscription
from ...queue.notifications.subscriptions import Outcome
from ...wire import Attribute, Tag
from ..request.context import RequestContext
from ..request.subscription_access import job_named
from ..request.validation import bad_request
from ..response.encoding import SUBSCRIPTION_GROUP, echoed

_JOB_ID = "notify-job-id"


async def create_printer_subscriptions(request: RequestContext) -> list[bytes]:
    return await _create(SubscriptionRequest(request, per_job=False), 0)


async def create_job_subscriptions(request: RequestContext) -> list[bytes]:
    # CUPS has notify-job-id in the subscription group.
    named = {
        group[_JOB_ID] for group in (request.attributes, *request.subscription_groups) if _JOB_ID in group
    }
    if len(named) != 1 or SUBSCRIPTION[_JOB_ID].syntax.flaw(job_id := named.pop()):
        raise bad_request(f"Create-Job-Subscriptions needs one {_JOB_ID}, an integer")
    request.subscription_groups = [group.without([_JOB_ID]) for group in request.subscription_groups]
    job = request.job = job_named(request, job_id[0].data)
    request.requester.require_job(job)
    if job.finished:
        raise IppError(Status.NOT_POSSIBLE, f"job {job.id} is {job.state.keyword}, so it has no more events")
    return await _create(SubscriptionRequest(request, per_job=True), job.id)


class SubscriptionRequest:
    """The Subscriptions that one request asks for."""

    def __init__(self, request: RequestContext, *, per_job: bool) -> None:
        self.request = request
        values = request.printer.settings.values | request.printer.notification_values
        self._templates = [
            check_subscription(group, values, request.charset, request.language, per_job=per_job)
            for group in request.subscription_groups
        ]
        self._printer = EVERY_PRINTER if request.whole_server and not per_job else request.printer.key
        self.outcomes: Sequence[Outcome] = ()  # one for each of the drafts

    def drafts(self, job_id: int = 0) -> list[Subscription]:
        request = self.request
        described = {
            "notify-printer-uri": _printer_uri(request),
            "notify-subscriber-user-name": request.requester.name,
        }
        common = Subscription(self._printer, request.requester.owner, request.client.peer, Attributes())
        return [
            replace(common, attributes=Attributes(one.kept | described), lease=one.lease, job_id=job_id)
            for one in self._templates
            if one.status < Status.BAD_REQUEST
        ]

    @contextmanager
    def with_job(self, job: Job, batch: Batch) -> Iterator[None]:
        with self.request.system.subscriptions.adding(self.drafts(job.id), batch) as self.outcomes:
            yield

    def answer(self, if_none_made: Status = Status.OK_IGNORED_SUBSCRIPTIONS) -> list[bytes]:
        """The groups of the reply. Sets the call's status and message too."""
        outcomes, groups, made = iter(self.outcomes), [], 0
        remarks = [explain(fault for one in self._templates for fault in one.faults)]
        for template in self._templates:
            outcome = next(outcomes) if template.status < Status.BAD_REQUEST else None
            groups.append(_group(template, outcome))
            made += isinstance(outcome, Subscription)
            if isinstance(outcome, str):
                remarks.insert(0, outcome)
        self.request.message = "; ".join(filter(None, dict.fromkeys(remarks)))
        if made < len(groups):
            self.request.status = Status.OK_IGNORED_SUBSCRIPTIONS if made else if_none_made
        return groups


async def _create(order: SubscriptionRequest, job_id: int) -> list[bytes]:
    request = order.request
    if not request.subscription_groups:
        raise bad_request(f"{spelled(request.spec.code)} needs a subscription attributes group")
    order.outcomes = await request.system.subscriptions.create(order.drafts(job_id))
    return order.answer(Status.IGNORED_ALL_SUBSCRIPTIONS)


def _printer_uri(request: RequestContext) -> Values:
    """As the client wrote it (section 5.4.5), unless that is no valid URI or may hold a password."""
    definition, supplied = SUBSCRIPTION["notify-printer-uri"], request.attributes["printer-uri"]
    if not is_valid(supplied[0]) or "@" in supplied[0].data:
        return definition.of(request.presenter.printer_uri(request.printer))
    return supplied


def _group(template: SubscriptionTemplate, outcome: Outcome | None) -> bytes:
    returned: dict[str, Values] = {}
    for fault in template.faults:
        name, values = fault.returned.name, fault.returned.values
        returned[name] = returned.get(name, ()) + values
    returned.pop("notify-subscription-id", None)  # it would say that one was made
    returned.pop("notify-status-code", None)
    status = Status.TOO_MANY_SUBSCRIPTIONS if isinstance(outcome, str) else template.status
    if isinstance(outcome, Subscription) and outcome.id:
        returned["notify-subscription-id"] = tagged(Tag.INTEGER, [outcome.id])
        if outcome.lease:
            returned[LEASE] = tagged(Tag.INTEGER, [outcome.lease])
    if status != Status.OK:
        returned["notify-status-code"] = tagged(Tag.ENUM, [status])
    return SUBSCRIPTION_GROUP + echoed(Attribute(*one) for one in returned.items())
