"""Capabilities are the lowest layer of a Printer's values: what the server and its output can do."""

from collections.abc import Iterable
from functools import lru_cache

from ...wire import Range, Tag, Value
from ..attributes import xri
from ..attributes.definitions import JOB, JOB_TEMPLATE, MARGINS, PRINTER, TEMPLATE, XRI, Definition
from ..attributes.enums import OPERATIONS
from ..attributes.media import ASSUMED, RARER
from ..attributes.notation import read_attributes
from ..attributes.syntax import MAX
from ..attributes.values import NO_VALUE, UNKNOWN, Attributes, Values, tagged
from ..codes import JobState
from ..jobs.ticket import supports

ANY_FORMAT = "application/octet-stream"
CHARSETS = ("utf-8", "us-ascii", "iso-8859-1")
LANGUAGE = "en"
VERSIONS = ((1, 0), (1, 1), (2, 0))
WHICH_JOBS = (
    "not-completed",
    "completed",
    "all",
    *(state.keyword for state in JobState if state != JobState.COMPLETED),
)

_ADMIN_DEFINE = Value(Tag.ADMIN_DEFINE)
_TAKE_NAMES = ("job-hold-until-supported", "job-sheets-supported", "media-supported")

# What needs nothing of the output. The first value of each is its default.
_EVERY_PRINTER = read_attributes(
    PRINTER,
    {
        "charset-supported": CHARSETS,
        "color-supported": False,
        "compression-supported": ["none", "deflate", "gzip"],
        "copies-supported": "1-1",
        "finishings-supported": "none",
        "generated-natural-language-supported": LANGUAGE,
        "identify-actions-default": "display",
        "identify-actions-supported": "display",
        "ipp-versions-supported": [f"{major}.{minor}" for major, minor in VERSIONS],
        "job-hold-until-time-supported": True,
        "job-ids-supported": True,
        "job-impressions-supported": f"0-{MAX}",
        "job-k-octets-supported": f"0-{MAX}",
        "job-media-sheets-supported": f"0-{MAX}",
        "job-sheets-supported": "none",
        "media-col-supported": list(TEMPLATE["media-col"].members),
        **{f"{margin}-supported": 423 for margin in MARGINS},  # a sixth of an inch, as on most lasers
        "media-supported": ASSUMED,
        "media-type-supported": "auto",
        "multiple-document-handling-supported": "separate-documents-collated-copies",
        "multiple-document-jobs-supported": True,
        "number-up-supported": 1,
        "operations-supported": list(OPERATIONS),
        "orientation-requested-supported": "portrait",
        "output-bin-supported": "auto",
        "page-ranges-supported": False,
        "pdl-override-supported": "not-attempted",
        "print-color-mode-supported": ["auto", "monochrome"],
        "preferred-attributes-supported": False,
        "print-content-optimize-supported": "auto",
        "print-rendering-intent-supported": "auto",
        "print-scaling-supported": "auto",
        "printer-get-attributes-supported": "document-format",
        "print-quality-supported": "normal",
        "printer-resolution-supported": "300dpi",
        "reference-uri-schemes-supported": ["http", "https", "ftp"],
        "sheet-collate-supported": "collated",
        "sides-supported": "one-sided",
        "which-jobs-supported": WHICH_JOBS,
        "xri-authentication-supported": XRI["xri-authentication"].choices,
        "xri-security-supported": XRI["xri-security"].choices,
        "xri-uri-scheme-supported": xri.SCHEMES,
    },
)
_INITIAL = read_attributes(
    PRINTER,
    {
        "copies-default": 1,
        "job-priority-default": 50,
        "job-priority-supported": 100,
        "multiple-operation-time-out": 300,
        "multiple-operation-time-out-action": "process-job",
        "pages-per-minute": 1,  # IPP/2.0 requires a figure; the output's own is not known
        "print-quality-default": "normal",
        "printer-location": "",
        "printer-make-and-model": "Generic IPP Printer",
        "printer-message-from-operator": "",
        "printer-organization": "",
        "printer-organizational-unit": "",
    },
)


def capabilities_of(output: Attributes, periods: Iterable[str]) -> Attributes:
    """Return every value that an administrator may give each xxx-supported, as in RFC 3380 Appendix B."""
    formats = [ANY_FORMAT, *output.all("document-format-supported")]
    own = {
        "document-format-supported": list(dict.fromkeys(formats)),
        "job-hold-until-supported": ["no-hold", "indefinite", *periods],
    }
    if output.one("color-supported") and "print-color-mode-supported" not in output:
        own["print-color-mode-supported"] = ["auto", "color", "monochrome"]
    for name in ("media-col", "overrides"):  # a member that is not in the table cannot be passed on
        members = [member for member in output.all(f"{name}-supported") if member in TEMPLATE[name].members]
        output = output.without([f"{name}-supported"])
        own |= {f"{name}-supported": members} if members else {}
    supported = _EVERY_PRINTER | output | read_attributes(PRINTER, own)
    widened: dict[str, Values] = {name: (*supported[name], _ADMIN_DEFINE) for name in _TAKE_NAMES}
    widened["job-priority-supported"] = (Value(Tag.RANGE, Range(1, 100)),)
    for name in supported:
        if supported.one(name) is True and PRINTER[name].set_by:
            widened[name] = PRINTER[name].of(True, False)
    return supported | widened | _what_may_be_set(supported | widened)


def _what_may_be_set(supported: Attributes) -> dict[str, Values]:
    def offered(definition: Definition) -> bool:
        """Tell whether it is there to be set. A Job Template attribute unknown to the output is not."""
        return definition.group != JOB_TEMPLATE or (definition.within or definition.name) in supported

    printer = [name for name, definition in PRINTER.items() if definition.set_by and offered(definition)]
    job = [
        name
        for name, definition in JOB.items()
        if definition.set_by and (name not in TEMPLATE or supports(supported, name))
    ]
    return {
        "document-format-varying-attributes": tagged(
            Tag.KEYWORD, [name for name in printer if PRINTER[name].varies]
        ),
        "job-settable-attributes-supported": tagged(Tag.KEYWORD, job),
        "printer-settable-attributes-supported": tagged(Tag.KEYWORD, printer),
    }


@lru_cache(maxsize=64)
def initial_values(capabilities: Attributes) -> Attributes:
    """Return the values of a Printer about which nothing has been said.

    Missing defaults are filled in later.
    """
    offered = {
        name: tuple(value for value in values if value != _ADMIN_DEFINE)[: None if _many(name) else 1]
        for name, values in capabilities.items()
    }
    if capabilities["media-supported"][:-1] == _EVERY_PRINTER["media-supported"]:
        offered["media-supported"] = offered["media-supported"][: -len(RARER)]
    del offered["job-priority-supported"]
    return (
        _INITIAL
        | {"orientation-requested-default": NO_VALUE}
        | offered
        | {xri.NAME: xri.usual_xris(), "printer-geo-location": UNKNOWN}
    )


def _many(name: str) -> bool:
    return PRINTER[name].syntax.many
