"""RFC 3380 section 4.1.1: what is settable must affect behaviour. Each settable attribute has a case here."""

import json
from typing import Any, NamedTuple

import pytest

from ippserver.backends.file.backend import FileBackend
from ippserver.model.attributes.definitions import MARGINS
from ippserver.model.codes import Operation, Status
from ippserver.wire import DateTime, Range, Resolution, Tag, Value
from tests.support import documents
from tests.support.setting import (
    A4,
    A5,
    DUPLEX,
    HELD,
    JPEG,
    LETTER,
    LETTER_SIZE,
    NOT_SUPPORTED,
    PDF,
    STRICT,
    all_tagged,
    set_job,
    set_printer,
    supported_values,
    two_printers,
    way,
)
from tests.support.values import enum, mime, name, text, uri

pytestmark = pytest.mark.usefixtures("uncounted")

SETTABLE = "printer-settable-attributes-supported"
COLLATED, UNCOLLATED = (f"separate-documents-{how}-copies" for how in ("collated", "uncollated"))
DPI_300, DPI_600 = Resolution(300, 300, 3), Resolution(600, 600, 3)
FINISHER = {
    "finishings-supported": ["none", "staple"],
    "job-sheets-supported": ["none", "standard"],
    "orientation-requested-supported": ["portrait", "landscape"],
    "number-up-supported": [1, 2],
    "output-bin-supported": ["auto", "top"],
    "page-ranges-supported": True,
    "print-content-optimize-supported": ["auto", "photo"],
    "print-rendering-intent-supported": ["auto", "relative"],
    "print-scaling-supported": ["auto", "fill"],
}


class Case(NamedTuple):
    value: Any
    probe: Any  # given the admin's client and the folder, sees `after` only once the value is set
    after: Any


@pytest.fixture
def admin(serve, tmp_path, monkeypatch):
    monkeypatch.setattr(FileBackend, "capabilities", {**FileBackend.capabilities, **FINISHER})
    config = two_printers(tmp_path)
    config["printers"]["lab"]["attributes"] = {"media-default": A4}
    config["printers"]["lab"]["keep-originals"] = True
    return serve(config).admin("lab")


def status(code=Operation.VALIDATE_JOB, operation=(), **request):
    return lambda admin, _: admin.send(code, operation=STRICT | dict(operation), **request).status


def refuses(value, job):
    return Case(value, status(job=job), NOT_SUPPORTED)


def printed(key):
    def probe(admin, folder):
        job_id = admin.print_job()
        admin.wait_for_state(job_id, "completed")
        (record,) = folder.glob(f"{job_id}-*.json")
        return json.loads(record.read_text())["attributes"].get(key)

    return probe


def new_job(key, **job):
    return lambda admin, _: admin.job(admin.create_job(job=job)).get(key)


def second_document(admin, _):
    job_id = admin.create_job()
    admin.send_document(job_id, documents.pdf(), last=False)
    operation = {"last-document": True}
    return admin.send(
        Operation.SEND_DOCUMENT, job_id=job_id, operation=operation, data=documents.pdf()
    ).status


def format_of_unknown_data(admin, folder):
    job_id = admin.print_job(b"\x00\x01\x02")
    admin.wait_for_state(job_id, "completed")
    (record,) = folder.glob(f"{job_id}-*.json")
    return json.loads(record.read_text())["documents"][0]["format"]


def by_ftp(admin, _):
    own_address = admin.uri.replace("ipp://", "ftp://")
    return admin.send(Operation.PRINT_URI, operation={"document-uri": own_address}).status


def priority(admin, _):
    return admin.job(admin.create_job(job={"job-priority": 99}))["job-priority"]


def job_setting(admin, _):
    return set_job(admin, admin.print_job(job=HELD), {"copies": 2}).status


def is_laid_out_anew(admin, folder):
    job_id = admin.print_job(original := documents.pdf(pages=2))
    admin.wait_for_state(job_id, "completed")
    (saved,) = folder.glob(f"{job_id}-*.pdf")
    return saved.read_bytes() != original


CASES = {
    **{
        f"{key}-default": Case(9, printed(key), 9)
        for key in ("columns", "cpi", "lpi", "page-bottom", "page-left", "page-right", "page-top")
    },
    "mirror-default": Case(True, is_laid_out_anew, True),
    "number-up-layout-default": Case("btrl", printed("number-up-layout"), "btrl"),
    "outputorder-default": Case("reverse", is_laid_out_anew, True),
    "page-border-default": Case("double", is_laid_out_anew, True),
    "charset-supported": Case(
        Value(Tag.CHARSET, "utf-8"),
        status(operation={"attributes-charset": "us-ascii"}),
        Status.CHARSET_NOT_SUPPORTED,
    ),
    "color-supported": refuses(False, {"print-color-mode": "color"}),
    "compression-supported": Case(
        "none", status(operation={"compression": "gzip"}), Status.COMPRESSION_NOT_SUPPORTED
    ),
    "copies-default": Case(3, printed("copies"), 3),
    "copies-supported": refuses(Range(1, 2), {"copies": 3}),
    "document-format-default": Case(JPEG, format_of_unknown_data, JPEG),
    "document-format-supported": Case(
        [mime("application/octet-stream"), mime(PDF)],
        status(operation={"document-format": JPEG}),
        Status.DOCUMENT_FORMAT_NOT_SUPPORTED,
    ),
    "finishings-default": Case(enum(4), printed("finishings"), ["staple"]),
    "finishings-supported": refuses(enum(3), {"finishings": 4}),
    **{f"{name}-supported": refuses(0, {"media-col": {name: 423}}) for name in MARGINS},
    "ipp-versions-supported": Case("2.0", status(version=(1, 1)), Status.VERSION_NOT_SUPPORTED),
    "job-hold-until-default": Case("indefinite", new_job("job-state"), 4),
    "job-hold-until-supported": refuses("no-hold", HELD),
    "job-hold-until-time-supported": refuses(False, {"job-hold-until-time": DateTime(2031, 1, 1, 0, 0, 0)}),
    "job-impressions-supported": Case(Range(0, 5), status(operation={"job-impressions": 6}), NOT_SUPPORTED),
    "job-k-octets-supported": Case(
        Range(0, 1),
        status(Operation.PRINT_JOB, data=documents.pdf(padding=2000)),
        Status.REQUEST_ENTITY_TOO_LARGE,
    ),
    "job-media-sheets-supported": Case(Range(0, 5), status(operation={"job-media-sheets": 6}), NOT_SUPPORTED),
    "job-priority-default": Case(70, new_job("job-priority"), 70),
    "job-priority-supported": Case(1, priority, 50),
    "job-settable-attributes-supported": Case(
        "job-message-from-operator", job_setting, Status.ATTRIBUTES_NOT_SETTABLE
    ),
    "job-sheets-default": Case("standard", printed("job-sheets"), "standard"),
    "job-sheets-supported": refuses("none", {"job-sheets": "standard"}),
    "media-col-default": Case({"media-size": LETTER_SIZE}, printed("media"), LETTER),
    "media-col-ready": Case({"media-size": LETTER_SIZE}, new_job("job-state", media=A5), 4),
    "media-col-supported": refuses("media-size", {"media-col": {"media-type": "auto"}}),
    "media-default": Case(A5, printed("media"), A5),
    "media-ready": Case(A4, new_job("job-state", media=A5), 4),
    "media-supported": refuses(A4, {"media": A5}),
    "multiple-document-handling-default": Case(UNCOLLATED, printed("multiple-document-handling"), UNCOLLATED),
    "multiple-document-handling-supported": refuses(COLLATED, {"multiple-document-handling": UNCOLLATED}),
    "multiple-document-jobs-supported": Case(
        False, second_document, Status.MULTIPLE_DOCUMENT_JOBS_NOT_SUPPORTED
    ),
    "number-up-default": Case(2, printed("number-up"), 2),
    "number-up-supported": refuses(1, {"number-up": 2}),
    "operations-supported": Case(
        all_tagged(Tag.ENUM, 0x0B, 0x13, 0x15), status(), Status.OPERATION_NOT_SUPPORTED
    ),
    "orientation-requested-default": Case(enum(4), printed("orientation-requested"), "landscape"),
    "orientation-requested-supported": refuses(enum(3), {"orientation-requested": 4}),
    "output-bin-default": Case("top", printed("output-bin"), "top"),
    "output-bin-supported": refuses("auto", {"output-bin": "top"}),
    "overrides-supported": refuses("pages", {"overrides": {"pages": Range(1, 1), "media": A5}}),
    "page-ranges-supported": refuses(False, {"page-ranges": Range(1, 2)}),
    "print-color-mode-default": Case("color", printed("print-color-mode"), "color"),
    "print-color-mode-supported": refuses("auto", {"print-color-mode": "color"}),
    "print-content-optimize-default": Case("photo", printed("print-content-optimize"), "photo"),
    "print-content-optimize-supported": refuses("auto", {"print-content-optimize": "photo"}),
    "print-quality-default": Case(enum(5), printed("print-quality"), "high"),
    "print-quality-supported": refuses(enum(4), {"print-quality": 5}),
    "print-rendering-intent-default": Case("relative", printed("print-rendering-intent"), "relative"),
    "print-rendering-intent-supported": refuses("auto", {"print-rendering-intent": "relative"}),
    "print-scaling-default": Case("fill", printed("print-scaling"), "fill"),
    "print-scaling-supported": refuses("auto", {"print-scaling": "fill"}),
    "printer-resolution-default": Case(DPI_600, printed("printer-resolution"), "600dpi"),
    "printer-resolution-supported": refuses(DPI_300, {"printer-resolution": DPI_600}),
    SETTABLE: Case(
        [SETTABLE, "printer-message-from-operator"],
        lambda admin, _: set_printer(admin, {"printer-info": "New"}).status,
        Status.ATTRIBUTES_NOT_SETTABLE,
    ),
    "printer-xri-supported": Case(
        way("ipps://a.example/p", "none", "tls"),
        lambda admin, _: admin.send(Operation.VALIDATE_JOB).http_status,
        426,
    ),
    "reference-uri-schemes-supported": Case(
        Value(Tag.URI_SCHEME, "https"), by_ftp, Status.URI_SCHEME_NOT_SUPPORTED
    ),
    "sheet-collate-default": Case("uncollated", printed("sheet-collate"), "uncollated"),
    "sheet-collate-supported": refuses("collated", {"sheet-collate": "uncollated"}),
    "sides-default": Case(DUPLEX, printed("sides"), DUPLEX),
    "sides-supported": refuses("one-sided", {"sides": DUPLEX}),
}
# All that these do is tell clients something.
DESCRIPTIONS = {
    "charset-configured": Value(Tag.CHARSET, "us-ascii"),
    "mopria-certified": text("2.0"),
    "printer-dns-sd-name": name("Lab on the left"),
    "printer-driver-installer": uri("https://a.example/driver"),
    "printer-geo-location": uri("geo:52.5,13.4"),
    "printer-info": "By the stairs",
    "printer-location": "Attic",
    "printer-make-and-model": Value(Tag.TEXT, "Acme 9"),
    "printer-message-from-operator": "Hello",
    "printer-more-info": uri("https://a.example/lab"),
    "printer-more-info-manufacturer": uri("https://a.example/"),
    "printer-name": "Laboratory",
    "printer-organization": text("Acme"),
    "printer-organizational-unit": text("Research"),
}
# The server can do only one thing, so these take only the value that they have.
ONLY_CHOICE = {
    "generated-natural-language-supported": Value(Tag.NATURAL_LANGUAGE, "fr"),
    "natural-language-configured": Value(Tag.NATURAL_LANGUAGE, "fr"),
    "pdl-override-supported": "attempted",
}
TIME_OUT, ACTION = "multiple-operation-time-out", "multiple-operation-time-out-action"


def test_every_settable_attribute_has_a_case(admin):
    assert set(supported_values(admin).all(SETTABLE)) == {
        *CASES,
        *DESCRIPTIONS,
        *ONLY_CHOICE,
        TIME_OUT,
        ACTION,
    }


@pytest.mark.parametrize("key", CASES)
def test_setting_it_changes_behaviour(admin, tmp_path, key):
    value, probe, after = CASES[key]
    assert probe(admin, tmp_path / "lab") != after
    assert set_printer(admin, {key: value}).status == Status.OK
    assert probe(admin, tmp_path / "lab") == after


def test_a_description_shows_once_it_is_set(admin):
    for key, value in DESCRIPTIONS.items():
        shown = getattr(value, "data", value)
        assert admin.printer_attributes().get(key) != shown
        set_printer(admin, {key: value}).ok()
        assert admin.printer_attributes()[key] == shown


def test_where_there_is_no_choice_only_the_present_value_is_taken(admin):
    current = admin.printer_attributes()
    for key, other in ONLY_CHOICE.items():
        assert key in set_printer(admin, {key: other}).unsupported
        assert set_printer(admin, {key: list(current.wire[key])}).status == Status.OK


def test_the_time_out_and_its_action_decide_what_becomes_of_an_open_job(admin):
    job_id = admin.create_job()
    admin.send_document(job_id, documents.pdf(), last=False)
    set_printer(admin, {TIME_OUT: 1, ACTION: "hold-job"}).ok()
    assert "submission-interrupted" in admin.wait_for_state(job_id, "pending-held").all("job-state-reasons")
