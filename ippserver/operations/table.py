"""Every operation: its handler, its target, who may ask for it and the operation attributes that it takes."""

from ..model.codes import Operation as Op
from ..model.transitions import PrinterMove
from ..wire import GroupTag
from . import by_reference, job_control, printer_control, queries, setting, submission
from .call import Right, Row, Target
from .printer_control import switching

PRINTER, JOB = Target.PRINTER, Target.JOB
PUBLIC, USER, OWNER, OPERATOR, ADMIN = Right


def _names(*names: str) -> frozenset[str]:
    return frozenset(names)


_CREATION = _names(
    "job-name", "ipp-attribute-fidelity", "job-k-octets", "job-impressions", "job-media-sheets"
)
_DOCUMENT = _names("document-name", "document-format", "document-natural-language", "compression")
_REFERENCE = _DOCUMENT | {"document-uri"}
_FORMAT = _names("document-format")
_JOB_NOTE = _names("message", "job-message-from-operator")
_HOLD = _JOB_NOTE | {"job-hold-until"}
_PRINTER_NOTE = _names("printer-message-from-operator")
_REQUESTED = _names("requested-attributes")

_ROWS = (
    Row(Op.PRINT_JOB, submission.print_job, PRINTER, USER, _CREATION | _DOCUMENT, group=GroupTag.JOB),
    Row(Op.VALIDATE_JOB, submission.validate_job, PRINTER, USER, _CREATION | _DOCUMENT, group=GroupTag.JOB),
    Row(Op.CREATE_JOB, submission.create_job, PRINTER, USER, _CREATION, group=GroupTag.JOB),
    Row(
        Op.SEND_DOCUMENT,
        submission.send_document,
        JOB,
        OWNER,
        _DOCUMENT | {"last-document"},
        ("last-document",),
    ),
    Row(
        Op.GET_PRINTER_ATTRIBUTES,
        queries.get_printer_attributes,
        PRINTER,
        PUBLIC,
        _REQUESTED | _FORMAT,
        repeatable=True,
    ),
    Row(
        Op.GET_JOBS,
        queries.get_jobs,
        PRINTER,
        USER,
        _REQUESTED | {"limit", "which-jobs", "my-jobs"},
        repeatable=True,
    ),
    Row(Op.GET_JOB_ATTRIBUTES, queries.get_job_attributes, JOB, USER, _REQUESTED),
    Row(Op.CANCEL_JOB, job_control.cancel_job, JOB, OWNER, _JOB_NOTE),
    Row(Op.HOLD_JOB, job_control.hold_job, JOB, OWNER, _HOLD),
    Row(Op.RELEASE_JOB, job_control.release_job, JOB, OWNER, _JOB_NOTE),
    Row(Op.RESTART_JOB, job_control.restart_job, JOB, OWNER, _HOLD),
    Row(Op.PAUSE_PRINTER, switching(PrinterMove.PAUSE), PRINTER, OPERATOR, _PRINTER_NOTE),
    Row(Op.RESUME_PRINTER, switching(PrinterMove.RESUME), PRINTER, OPERATOR, _PRINTER_NOTE),
    Row(Op.PURGE_JOBS, printer_control.purge_jobs, PRINTER, OPERATOR, _PRINTER_NOTE),
    Row(
        Op.PRINT_URI,
        by_reference.print_uri,
        PRINTER,
        USER,
        _CREATION | _REFERENCE,
        ("document-uri",),
        GroupTag.JOB,
    ),
    Row(
        Op.SEND_URI,
        by_reference.send_uri,
        JOB,
        OWNER,
        _REFERENCE | {"last-document"},
        ("document-uri", "last-document"),
    ),
    Row(Op.SET_JOB_ATTRIBUTES, setting.set_job_attributes, JOB, OWNER, group=GroupTag.JOB),
    # Each attribute has a role of its own as well.
    Row(
        Op.SET_PRINTER_ATTRIBUTES,
        setting.set_printer_attributes,
        PRINTER,
        OPERATOR,
        _FORMAT,
        group=GroupTag.PRINTER,
    ),
    Row(
        Op.GET_PRINTER_SUPPORTED_VALUES,
        setting.get_printer_supported_values,
        PRINTER,
        ADMIN,
        _REQUESTED | _FORMAT,
    ),
)
ROWS: dict[int, Row] = {row.code: row for row in _ROWS}
