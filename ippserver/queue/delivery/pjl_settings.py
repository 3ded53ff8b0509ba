"""What a document's PJL or PostScript asked for becomes Job Template attributes when it is converted."""

from collections.abc import Iterator, Mapping
from contextlib import suppress

from ...model.attributes.definitions import TEMPLATE
from ...model.attributes.media import COMMON, RARER
from ...model.attributes.notation import read_attributes
from ...model.attributes.values import Attributes
from ...model.jobs.job import Job
from ...model.jobs.ticket import check_template

_MEDIA = {name.split("_")[1].upper(): name for name in (*COMMON, *RARER)} | {
    "B4": "jis_b4_257x364mm",
    "B5": "jis_b5_182x257mm",
    "JISB4": "jis_b4_257x364mm",
    "JISB5": "jis_b5_182x257mm",
    "COM10": "na_number-10_4.125x9.5in",
}
_EQUIVALENTS = {
    ("DUPLEX", "OFF"): ("sides", "one-sided"),
    ("ECONOMODE", "ON"): ("print-quality", "draft"),
    ("RENDERMODE", "GRAYSCALE"): ("print-color-mode", "monochrome"),
    ("COLORMODE", "MONO"): ("print-color-mode", "monochrome"),
    **{("PAPER", word): ("media", name) for word, name in _MEDIA.items()},
}
# These describe the job, the document's own coding or another setting, and change nothing on paper.
_INFORMATIVE = (
    "BINDING", "BITSPERPIXEL", "DATE", "DRIVER", "HOSTNAME", "JOBATTR", "JOBID", "JOBNAME", "ORIENTATION",
    "PAGEPROTECT", "RESOLUTION", "STRINGCODESET", "TIME", "USER",
)  # fmt: skip
_USUAL = ("AUTO", "AUTOSELECT", "COLOR", "DEFAULT", "NO", "NONE", "NORMAL", "OFF", "PLAIN")


def with_settings(job: Job, settings: Mapping[str, str], printer: Attributes) -> tuple[Attributes, list[str]]:
    """Return the Job's attributes with these settings among them, and a warning of those that are not."""
    attributes, lost = job.attributes, []
    for words, meant in _meanings(settings):
        accepted = None
        with suppress(ValueError):
            accepted, _ = check_template(read_attributes(TEMPLATE, meant), printer)
        if not (accepted and all(_may_be_set(job, name, accepted, printer) for name in meant)):
            lost.append(words)
        else:
            attributes |= accepted
    return attributes, [f"the document asked for {', '.join(lost)}, which was not applied"] if lost else []


def _may_be_set(job: Job, name: str, asked: Attributes, printer: Attributes) -> bool:
    """Tell whether a value leaves the sender's own choice, and the Job's other documents, as they are."""
    default = printer.get(f"{name}-default")
    own = job.attributes.get(name, default)  # lp sends the defaults back, so those are nobody's choice
    is_free = own == default and len(job.documents) == 1
    is_free &= name != "media" or "media-col" not in job.attributes
    return name in asked and (own == asked[name] or is_free)


def _meanings(settings: Mapping[str, str]) -> Iterator[tuple[str, dict[str, object]]]:
    """Yield each setting that would change the output, with its attributes: none if it has no equivalent."""
    counts = {name: int(settings[name]) for name in ("QTY", "COPIES") if settings.get(name, "").isdecimal()}
    if (copies := counts.get("QTY", 1) * counts.get("COPIES", 1)) > 1:  # QTY repeats the job, COPIES a sheet
        collation = {"sheet-collate": "uncollated"} if counts.get("QTY", 1) == 1 else {}
        yield " ".join(f"{name}={count}" for name, count in counts.items()), {"copies": copies, **collation}
    for name, value in settings.items():
        if (name, value) == ("DUPLEX", "ON"):
            edge = "short" if settings.get("BINDING") == "SHORTEDGE" else "long"
            yield "DUPLEX=ON", {"sides": f"two-sided-{edge}-edge"}
        elif equivalent := _EQUIVALENTS.get((name, value)):
            yield f"{name}={value}", dict([equivalent])
        elif not (name in counts or name.startswith(_INFORMATIVE) or value in _USUAL):
            yield name if "KEY" in name or "PASS" in name or "PIN" in name else f"{name}={value}", {}
