"""Every operation: its handler, its target, who may ask for it and the operation attributes that it takes."""

from ..model.codes import Operation as Op
from ..model.codes import Role
from ..model.transitions import PrinterMove
from ..wire import GroupTag
from . import job_control, printer_control, queries, submission
from .call import Row, Target
from .printer_control import switching

PRINTER, JOB = Target.PRINTER, Target.JOB
ANYONE, USER, OPERATOR, ADMIN = None, Role.USER, Role.OPERATOR, Role.ADMIN


def _names(*names: str) -> frozenset[str]:
    return frozenset(names)


_CREATION = _names(
    "job-name", "ipp-attribute-fidelity", "job-k-octets", "job-impressions", "job-media-sheets"
)
_DOCUMENT = _names("document-name", "document-format", "document-natural-language", "compression")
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
        USER,
        _DOCUMENT | {"last-document"},
        ("last-document",),
    ),
    Row(
        Op.GET_PRINTER_ATTRIBUTES,
        queries.get_printer_attributes,
        PRINTER,
        ANYONE,
        _REQUESTED | {"document-format"},
    ),
    Row(Op.GET_JOBS, queries.get_jobs, PRINTER, ANYONE, _REQUESTED | {"limit", "which-jobs", "my-jobs"}),
    Row(Op.GET_JOB_ATTRIBUTES, queries.get_job_attributes, JOB, ANYONE, _REQUESTED),
    Row(Op.CANCEL_JOB, job_control.cancel_job, JOB, USER, _JOB_NOTE),
    Row(Op.HOLD_JOB, job_control.hold_job, JOB, USER, _HOLD),
    Row(Op.RELEASE_JOB, job_control.release_job, JOB, USER, _JOB_NOTE),
    Row(Op.RESTART_JOB, job_control.restart_job, JOB, USER, _HOLD),
    Row(Op.PAUSE_PRINTER, switching(PrinterMove.PAUSE), PRINTER, OPERATOR, _PRINTER_NOTE),
    Row(Op.RESUME_PRINTER, switching(PrinterMove.RESUME), PRINTER, OPERATOR, _PRINTER_NOTE),
    Row(Op.PURGE_JOBS, printer_control.purge_jobs, PRINTER, OPERATOR, _PRINTER_NOTE),
)
ROWS: dict[int, Row] = {row.code: row for row in _ROWS}
