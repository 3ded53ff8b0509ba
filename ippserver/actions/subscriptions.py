"""Makes, reads, renews and cancels Subscriptions (RFC 3995 sections 5.2 and 11)."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import NamedTuple

from msgspec.structs import replace

from spool import Batch

from ..model.attributes.values import Attributes, Values
from ..model.codes import Operation, Status, spelled
from ..model.errors import Fault, IppError, bad_request
from ..model.jobs.job import Job
from ..model.printers.printer import Printer
from ..model.subscriptions.subscription import EVERY_PRINTER, Subscription
from ..model.subscriptions.template import SubscriptionTemplate, check_subscription, granted_lease
from ..queue.lookup import Lookup
from ..queue.notifications.active_subscription import ActiveSubscription
from ..queue.notifications.subscriptions import Outcome
from ..queue.system import System
from .base import ActionGroup
from .descriptions.subscription import SubscriptionView
from .rights.guard import Access
from .rights.requester import Caller
from .targets import JobTarget, find_job


class Scope(NamedTuple):
    """A Scope is what a request about Subscriptions is aimed at. Each Printer's own terms hold within it."""

    printer: Printer
    whole_server: bool = False  # as CUPS's clients may ask; `printer` is then the default one

    def printer_of(self, lookup: Lookup, job_id: int) -> Printer:
        """Return the Printer that a request about this Job is aimed at."""
        job = lookup.jobs.get(job_id)
        return lookup.printers[job.printer] if job and self.whole_server else self.printer


class SubscriptionRequest(NamedTuple):
    """A SubscriptionRequest asks for one Subscription for each of its templates."""

    templates: Sequence[Attributes]
    printer_uri: Values  # by which the subscriber knows the Printer
    charset: str
    language: str


class SubscriptionResult(NamedTuple):
    """A SubscriptionResult says what became of one template."""

    template: SubscriptionTemplate  # with its status and its faults
    outcome: Outcome | None  # None: the template was refused


class PendingSubscriptions:
    """PendingSubscriptions are those of one request, from their check to their commit."""

    def __init__(
        self, system: System, access: Access, request: SubscriptionRequest, *, per_job: bool
    ) -> None:
        values = access.printer.settings.values | access.printer.notification_values
        self._subscriptions = system.subscriptions
        self._access = access
        self._printer_uri = request.printer_uri
        self._templates = [
            check_subscription(template, values, request.charset, request.language, per_job=per_job)
            for template in request.templates
        ]
        self._outcomes: Sequence[Outcome] = ()  # one for each of the drafts

    @contextmanager
    def commit_with(self, job: Job, batch: Batch) -> Iterator[None]:
        """Add them to the commit of their new Job."""
        with self._subscriptions.adding(self._drafts(job.printer, job.id), batch) as self._outcomes:
            yield

    async def commit(self, printer: str, job_id: int) -> list[SubscriptionResult]:
        self._outcomes = await self._subscriptions.create(self._drafts(printer, job_id))
        return self.results()

    def dry_run(self) -> list[SubscriptionResult]:
        self._outcomes = self._subscriptions.dry_run(self._drafts(self._access.printer.key, 0))
        return self.results()

    def results(self) -> list[SubscriptionResult]:
        outcomes = iter(self._outcomes)
        return [
            SubscriptionResult(one, next(outcomes) if one.status < Status.BAD_REQUEST else None)
            for one in self._templates
        ]

    def _drafts(self, printer: str, job_id: int) -> list[Subscription]:
        requester, peer = self._access.requester, self._access.caller.client.peer
        described = {"notify-printer-uri": self._printer_uri, "notify-subscriber-user-name": requester.name}
        common = Subscription(printer, requester.owner, peer, Attributes())
        return [
            replace(common, attributes=Attributes(one.kept | described), lease=one.lease, job_id=job_id)
            for one in self._templates
            if one.status < Status.BAD_REQUEST
        ]


class SubscriptionActions(ActionGroup):
    """These actions are on Subscriptions."""

    async def subscribe_to_printer(
        self, caller: Caller, scope: Scope, request: SubscriptionRequest
    ) -> list[SubscriptionResult]:
        operation = Operation.CREATE_PRINTER_SUBSCRIPTIONS
        with self._guard.admit(caller, operation, scope.printer) as access:
            _require_templates(operation, request)
            pending = PendingSubscriptions(self._system, access, request, per_job=False)
            return await pending.commit(EVERY_PRINTER if scope.whole_server else scope.printer.key, 0)

    async def subscribe_to_job(
        self, caller: Caller, scope: Scope, job_id: int, request: SubscriptionRequest
    ) -> list[SubscriptionResult]:
        operation = Operation.CREATE_JOB_SUBSCRIPTIONS
        with self._admit_for_job(caller, operation, scope, job_id) as access:
            job = access.job(JobTarget(access.printer, job_id))
            if job.finished:
                cause = f"job {job.id} is {job.state.keyword}, so it has no more events"
                raise IppError(Status.NOT_POSSIBLE, cause)
            _require_templates(operation, request)
            pending = PendingSubscriptions(self._system, access, request, per_job=True)
            return await pending.commit(job.printer, job.id)

    def _admit_for_job(self, caller: Caller, operation: IntEnum, scope: Scope, job_id: int) -> Access:
        """Admit the caller to the scope, and then to the Job's own Printer."""
        self._guard.admit(caller, operation, scope.printer)
        return self._guard.admit(caller, operation, scope.printer_of(self._lookup, job_id))

    async def get(
        self, caller: Caller, scope: Scope, subscription_id: int, *, numbered: bool
    ) -> SubscriptionView:
        """Read one Subscription. Only if `numbered` does it have its sequence number, which takes a write."""
        with self._guard.admit(caller, Operation.GET_SUBSCRIPTION_ATTRIBUTES, scope.printer) as access:
            found = find_subscription(self._system, access, scope, subscription_id)
            return (await self._views([found], numbered))[0]

    async def list_subscriptions(
        self,
        caller: Caller,
        scope: Scope,
        *,
        job_id: int | None,
        own: bool,
        limit: int | None,
        numbered: bool,
    ) -> list[SubscriptionView]:
        """List the Subscriptions that the caller manages: those of one Job, or else those of the scope."""
        subscriptions = self._system.subscriptions
        with self._admit_for_job(caller, Operation.GET_SUBSCRIPTIONS, scope, job_id or 0) as access:
            candidates: Iterable[ActiveSubscription]
            if job_id:
                job = find_job(self._lookup, JobTarget(access.printer, job_id))
                candidates = subscriptions.per_job.get(job.id, ())
            else:
                keys = {scope.printer.key}
                if scope.whole_server:
                    keys = {EVERY_PRINTER, *access.printers_with_same_identity()}
                candidates = (one for one in subscriptions.per_printer.values() if one.printer in keys)
            may_see = access.requester.owns if own else access.requester.manages
            visible = [one for one in candidates if one.committed and may_see(one.subscription)]
            return await self._views(visible[:limit], numbered)

    async def _views(self, found: list[ActiveSubscription], numbered: bool) -> list[SubscriptionView]:
        views = [
            SubscriptionView(one.subscription, one.sequence_number if numbered else None, one.expires_at)
            for one in found
        ]
        if numbered:
            await self._system.subscriptions.reserve(found)
        return views

    async def renew(
        self, caller: Caller, scope: Scope, subscription_id: int, asked: Values | None
    ) -> tuple[int, Sequence[Fault]]:
        """Start a Subscription's lease anew. Returns the seconds granted, and why if not those asked for."""
        with self._guard.admit(caller, Operation.RENEW_SUBSCRIPTION, scope.printer) as access:
            found = find_subscription(self._system, access, scope, subscription_id)
            if job_id := found.subscription.job_id:
                cause = f"subscription {found.id} has no lease; it lasts as job {job_id} does"
                raise IppError(Status.NOT_POSSIBLE, cause)
            lease, faults = granted_lease(asked, scope.printer.notification_values)
            await self._system.subscriptions.renew(found, lease)
            return lease, faults

    async def cancel(self, caller: Caller, scope: Scope, subscription_id: int) -> None:
        with self._guard.admit(caller, Operation.CANCEL_SUBSCRIPTION, scope.printer) as access:
            found = find_subscription(self._system, access, scope, subscription_id)
            await self._system.subscriptions.cancel(found)


def find_subscription(
    system: System, access: Access, scope: Scope, subscription_id: int
) -> ActiveSubscription:
    """Return a Subscription that lies in the scope and that the caller manages, or raise IppError."""
    found, requester = system.subscriptions.find(subscription_id), access.requester
    if found.printer not in (EVERY_PRINTER, scope.printer.key):
        if not scope.whole_server:
            cause = f"printer {scope.printer.name} has no subscription {subscription_id}"
            raise IppError(Status.NOT_FOUND, cause)
        requester = access.caller.at(system.lookup.printers[found.printer])
    requester.require_subscription(found.subscription)
    return found


def _require_templates(operation: IntEnum, request: SubscriptionRequest) -> None:
    if not request.templates:
        raise bad_request(f"{spelled(operation)} needs a subscription attributes group")
