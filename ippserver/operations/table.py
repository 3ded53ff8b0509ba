"""Every operation: its handler, its target, who may ask for it and the operation attributes that it takes."""

from dataclasses import replace
from functools import partial

from ..model.codes import CupsOperation as Cups
from ..model.codes import Operation as Op
from ..model.transitions import PrinterTransition
from ..model.uris import TargetUri
from ..wire import GroupTag, Message
from .cups.canceling import Canceling
from .cups.handlers import get_classes, get_default, get_printers, move_job, on_every_printer
from .handlers.by_reference import print_uri, send_uri
from .handlers.create_subscriptions import create_job_subscriptions, create_printer_subscriptions
from .handlers.job_control import cancel_job, cancel_jobs, cancel_my_jobs, hold_job, release_job, restart_job
from .handlers.job_scheduling import (
    cancel_current_job,
    reprocess_job,
    resume_job,
    schedule_job_after,
    suspend_current_job,
)
from .handlers.notifications import get_notifications
from .handlers.printer_control import identify_printer, purge_jobs, switching
from .handlers.queries import get_job_attributes, get_jobs, get_printer_attributes
from .handlers.set_attributes import get_printer_supported_values, set_job_attributes, set_printer_attributes
from .handlers.submission import close_job, create_job, print_job, send_document, validate_job
from .handlers.subscriptions import (
    cancel_subscription,
    get_subscription_attributes,
    get_subscriptions,
    renew_subscription,
)
from .request.context import OperationSpec, Right, TargetKind

PRINTER, JOB, SERVER = TargetKind
PUBLIC, USER, OWNER, OPERATOR, ADMIN = Right


def _names(names: str) -> frozenset[str]:
    return frozenset(names.split())


_CREATION = _names("job-name ipp-attribute-fidelity job-k-octets job-impressions job-media-sheets")
_DOCUMENT = _names("document-name document-format document-natural-language compression")
_URI, _LAST = ("document-uri",), ("last-document",)
_FORMAT = _names("document-format")
_JOB_NOTE = _names("message job-message-from-operator")
_HOLD = _JOB_NOTE | {"job-hold-until", "job-hold-until-time"}
_PRINTER_NOTE = _names("printer-message-from-operator")
_REQUESTED = _names("requested-attributes")
_QUERY = _REQUESTED | _FORMAT
_PAGED_QUERY = _QUERY | _names("limit first-index")
_LISTING = _REQUESTED | _names("limit first-index which-jobs my-jobs job-ids")
_PRINTER_LISTING = _REQUESTED | _names("limit first-printer-name printer-type printer-type-mask")
_SUBSCRIPTION, _SUBSCRIPTIONS = ("notify-subscription-id",), ("notify-subscription-ids",)
_SUBSCRIPTION_LISTING = _REQUESTED | _names("limit my-subscriptions notify-job-id")
_LEASE, _POLL = _names("notify-lease-duration"), _names("notify-sequence-numbers notify-wait")

_SWITCHES = {
    Op.PAUSE_PRINTER: PrinterTransition.PAUSE,  # it too lets the current Job finish
    Op.PAUSE_PRINTER_AFTER_CURRENT_JOB: PrinterTransition.PAUSE,
    Op.RESUME_PRINTER: PrinterTransition.RESUME,
    Op.DISABLE_PRINTER: PrinterTransition.DISABLE,
    Op.ENABLE_PRINTER: PrinterTransition.ENABLE,
    Op.HOLD_NEW_JOBS: PrinterTransition.HOLD_NEW,
    Op.RELEASE_HELD_NEW_JOBS: PrinterTransition.RELEASE_NEW,
    Op.DEACTIVATE_PRINTER: PrinterTransition.DEACTIVATE,
    Op.ACTIVATE_PRINTER: PrinterTransition.ACTIVATE,
    Op.RESTART_PRINTER: PrinterTransition.RESTART,
    Op.SHUTDOWN_PRINTER: PrinterTransition.SHUTDOWN,
    Op.STARTUP_PRINTER: PrinterTransition.STARTUP,
    Cups.CUPS_ACCEPT_JOBS: PrinterTransition.ENABLE,
    Cups.CUPS_REJECT_JOBS: PrinterTransition.DISABLE,
}

_creating = partial(OperationSpec, group=GroupTag.JOB, subscribes=True)
_subscribing = partial(OperationSpec, subscribes=True)

_SPECS = (
    _creating(Op.PRINT_JOB, print_job, PRINTER, USER, _CREATION | _DOCUMENT),
    _creating(Op.PRINT_URI, print_uri, PRINTER, USER, _CREATION | _DOCUMENT, _URI),
    _creating(Op.VALIDATE_JOB, validate_job, PRINTER, USER, _CREATION | _DOCUMENT),
    _creating(Op.CREATE_JOB, create_job, PRINTER, USER, _CREATION),
    OperationSpec(Op.SEND_DOCUMENT, send_document, JOB, OWNER, _DOCUMENT, _LAST),
    OperationSpec(Op.SEND_URI, send_uri, JOB, OWNER, _DOCUMENT, _URI + _LAST),
    OperationSpec(Op.CLOSE_JOB, close_job, JOB, OWNER),
    # Queries
    OperationSpec(
        Op.GET_PRINTER_ATTRIBUTES, get_printer_attributes, PRINTER, PUBLIC, _PAGED_QUERY, repeatable=True
    ),
    OperationSpec(Op.GET_JOBS, get_jobs, PRINTER, USER, _LISTING, repeatable=True),
    OperationSpec(Op.GET_JOB_ATTRIBUTES, get_job_attributes, JOB, USER, _REQUESTED),
    # Jobs
    OperationSpec(Op.CANCEL_JOB, cancel_job, JOB, OWNER, _JOB_NOTE),
    OperationSpec(Op.CANCEL_MY_JOBS, cancel_my_jobs, PRINTER, USER, _names("job-ids message")),
    OperationSpec(Op.CANCEL_JOBS, cancel_jobs, PRINTER, OPERATOR, _names("job-ids message")),
    OperationSpec(Op.HOLD_JOB, hold_job, JOB, OWNER, _HOLD),
    OperationSpec(Op.RELEASE_JOB, release_job, JOB, OWNER, _JOB_NOTE),
    OperationSpec(Op.RESTART_JOB, restart_job, JOB, OWNER, _HOLD),
    OperationSpec(Op.REPROCESS_JOB, reprocess_job, JOB, OWNER, _HOLD),
    OperationSpec(Op.CANCEL_CURRENT_JOB, cancel_current_job, PRINTER, OWNER, _JOB_NOTE | {"job-id"}),
    OperationSpec(Op.SUSPEND_CURRENT_JOB, suspend_current_job, PRINTER, OWNER, _JOB_NOTE | {"job-id"}),
    OperationSpec(Op.RESUME_JOB, resume_job, JOB, OWNER, _JOB_NOTE),
    OperationSpec(Op.PROMOTE_JOB, schedule_job_after, JOB, OPERATOR, _JOB_NOTE),
    OperationSpec(
        Op.SCHEDULE_JOB_AFTER, schedule_job_after, JOB, OPERATOR, _JOB_NOTE | {"predecessor-job-id"}
    ),
    # Printers
    *(
        OperationSpec(code, switching(transition), PRINTER, OPERATOR, _PRINTER_NOTE)
        for code, transition in _SWITCHES.items()
    ),
    OperationSpec(Op.PURGE_JOBS, purge_jobs, PRINTER, OPERATOR, _PRINTER_NOTE),
    OperationSpec(Op.IDENTIFY_PRINTER, identify_printer, PRINTER, USER, _names("identify-actions message")),
    # Setting. Each Printer attribute has a role of its own as well.
    OperationSpec(Op.SET_JOB_ATTRIBUTES, set_job_attributes, JOB, OWNER, group=GroupTag.JOB),
    OperationSpec(
        Op.SET_PRINTER_ATTRIBUTES, set_printer_attributes, PRINTER, OPERATOR, _FORMAT, (), GroupTag.PRINTER
    ),
    OperationSpec(Op.GET_PRINTER_SUPPORTED_VALUES, get_printer_supported_values, PRINTER, ADMIN, _QUERY),
    # Notifications. The handlers check who owns the Subscription or the Job.
    _subscribing(Op.CREATE_PRINTER_SUBSCRIPTIONS, create_printer_subscriptions, PRINTER, USER),
    _subscribing(
        Op.CREATE_JOB_SUBSCRIPTIONS, create_job_subscriptions, PRINTER, OWNER, _names("notify-job-id")
    ),
    _subscribing(Op.RENEW_SUBSCRIPTION, renew_subscription, PRINTER, OWNER, _LEASE, _SUBSCRIPTION),
    OperationSpec(
        Op.GET_SUBSCRIPTION_ATTRIBUTES, get_subscription_attributes, PRINTER, OWNER, _REQUESTED, _SUBSCRIPTION
    ),
    OperationSpec(Op.GET_SUBSCRIPTIONS, get_subscriptions, PRINTER, USER, _SUBSCRIPTION_LISTING),
    OperationSpec(Op.CANCEL_SUBSCRIPTION, cancel_subscription, PRINTER, OWNER, required=_SUBSCRIPTION),
    OperationSpec(Op.GET_NOTIFICATIONS, get_notifications, PRINTER, OWNER, _POLL, _SUBSCRIPTIONS),
    # CUPS
    OperationSpec(Cups.CUPS_GET_DEFAULT, get_default, SERVER, PUBLIC, _REQUESTED),
    OperationSpec(Cups.CUPS_GET_PRINTERS, get_printers, SERVER, PUBLIC, _PRINTER_LISTING),
    OperationSpec(Cups.CUPS_GET_CLASSES, get_classes, SERVER, PUBLIC, _PRINTER_LISTING),
    OperationSpec(Cups.CUPS_MOVE_JOB, move_job, JOB, OWNER, group=GroupTag.JOB),
)
OPERATIONS: dict[int, OperationSpec] = {
    spec.code: replace(spec, attributes=spec.attributes.union(spec.required)) for spec in _SPECS
}

_ON_EVERY_PRINTER = (Op.GET_JOBS, Op.CANCEL_JOBS, Op.CANCEL_MY_JOBS, Op.PURGE_JOBS)
_MOVE_ALL = replace(OPERATIONS[Cups.CUPS_MOVE_JOB], target=PRINTER, right=OPERATOR)


def spec_for(message: Message, target: TargetUri | None, canceling: Canceling) -> OperationSpec:
    """The CUPS commands aim some operations at a wider target than the standard has."""
    spec = canceling.applied_to(OPERATIONS[message.code])
    if target and target.cups_style and target.job_id is None:
        if target.is_whole_server and message.code in _ON_EVERY_PRINTER:
            return on_every_printer(spec)
        if message.code == Cups.CUPS_MOVE_JOB and all(
            one.name != "job-id" for one in message.groups[0].attributes
        ):
            return _MOVE_ALL
    return spec
