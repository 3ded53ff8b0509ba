"""Get-Printer-Supported-Values. A number in a test's name is a section of RFC 3380."""

import json

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import Range, Tag, Value
from tests.support.setting import (
    A4,
    CONFLICT,
    NOT_SUPPORTED,
    STRICT,
    set_printer,
    supported_values,
    two_printers,
)
from tests.support.values import name

pytestmark = pytest.mark.usefixtures("uncounted")

ADMIN_DEFINE = Value(Tag.ADMIN_DEFINE)
SETTABLE = "printer-settable-attributes-supported"
TAKE_NAMES = ["job-hold-until-supported", "job-sheets-supported", "media-supported"]
APPENDIX_B = {
    Tag.RANGE: "job-priority copies job-k-octets job-impressions job-media-sheets",
    Tag.INTEGER: "number-up",
    Tag.KEYWORD: """multiple-document-handling sides ipp-versions pdl-override compression
        printer-settable-attributes job-settable-attributes""",
    Tag.ENUM: "finishings orientation-requested print-quality operations",
    Tag.BOOLEAN: "page-ranges multiple-document-jobs color",
    Tag.RESOLUTION: "printer-resolution",
    Tag.CHARSET: "charset",
    Tag.NATURAL_LANGUAGE: "generated-natural-language",
    Tag.MIME_MEDIA_TYPE: "document-format",
    Tag.URI_SCHEME: "reference-uri-schemes",
}


@pytest.fixture
def admin(server):
    return server.admin()


def test_4_3_it_returns_just_the_settable_supported_attributes(admin):
    settable = {key for key in admin.printer_attributes().all(SETTABLE) if key.endswith("-supported")}
    assert supported_values(admin).keys() == settable - {"printer-xri-supported"}  # Table 16
    set_printer(admin, {SETTABLE: [SETTABLE, "printer-message-from-operator", "sides-supported"]}).ok()
    assert supported_values(admin).keys() == {SETTABLE, "sides-supported"}


def test_4_3_it_selects_as_get_printer_attributes_does(client, admin):
    assert supported_values(admin, "sides-supported", "printer-name", "printer-uri-supported").keys() == {
        "sides-supported"
    }
    template, described = (
        supported_values(admin, group) for group in ("job-template", "printer-description")
    )
    assert ("sides-supported" in template, "sides-supported" in described) == (True, False)
    assert template | described == supported_values(admin)
    reply = admin.send(Operation.GET_PRINTER_SUPPORTED_VALUES, operation={"document-format": "image/x-none"})
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert client.send(Operation.GET_PRINTER_SUPPORTED_VALUES).http_status == 401


def test_appendix_b_each_attribute_has_its_syntax(admin):
    possible = supported_values(admin)
    expected = {f"{key}-supported": tag for tag, keys in APPENDIX_B.items() for key in keys.split()}
    assert {key: possible.tag(key) for key in expected} == expected
    assert possible["job-priority-supported"] == Range(1, 100)
    assert sorted(possible["color-supported"]) == [False, True]
    assert sorted(key for key in possible if ADMIN_DEFINE in possible.wire[key]) == TAKE_NAMES
    for key in TAKE_NAMES:
        assert {value.tag for value in possible.wire[key]} == {Tag.KEYWORD, Tag.ADMIN_DEFINE}


def test_4_3_what_is_set_does_not_change_what_is_possible(admin):
    before = supported_values(admin)
    set_printer(
        admin, {"media-supported": [A4, name("Vellum")], "media-default": A4, "color-supported": False}
    ).ok()
    assert supported_values(admin) == before
    assert not any(ADMIN_DEFINE in values for values in admin.printer_attributes().wire.values())  # 8.3


def test_4_3_1_every_value_that_it_returns_can_be_set(serve, tmp_path):
    admin = serve(two_printers(tmp_path)).admin("lab")
    possible, current = supported_values(admin), admin.printer_attributes()
    for key, values in possible.wire.items():
        values = [value for value in values if value != ADMIN_DEFINE]
        if key == "job-priority-supported":
            choices = [[Value(Tag.INTEGER, bound)] for bound in (1, 100)]
        else:
            choices = [[value] for value in values] if values[0].tag == Tag.BOOLEAN else [values]
        for choice in [*choices, list(current.wire[key])]:
            assert set_printer(admin, {key: choice}).status == Status.OK, key
            assert admin.printer_attributes(key).wire[key] == tuple(choice)


def test_4_3_1_only_names_can_be_defined_and_only_where_admin_define_says(admin):
    for key, value in [("media-supported", "vellum"), ("output-bin-supported", name("Shelf"))]:
        reply = set_printer(admin, {key: [*admin.printer_attributes().wire[key], value]})
        assert (reply.status, len(reply.unsupported.all(key))) == (NOT_SUPPORTED, 1)
    assert set_printer(admin, {"media-default": name("Vellum")}).status == CONFLICT


@pytest.mark.parametrize("key", ["media", "job-sheets", "job-hold-until"])
def test_8_3_a_name_that_the_administrator_defines_works_in_jobs(server, admin, client, key):
    job, supported = {key: name("Fête")}, f"{key}-supported"
    assert client.send(Operation.VALIDATE_JOB, operation=STRICT, job=job).status == NOT_SUPPORTED
    set_printer(admin, {supported: [*admin.printer_attributes().wire[supported], name("Fête")]}).ok()
    job_id = client.print_job(operation=STRICT, job=job)
    assert client.job(job_id).wire[key] == (name("Fête"),)
    if key == "job-hold-until":
        assert client.job(job_id)["job-state"] == 4
        client.send(Operation.RELEASE_JOB, job_id=job_id).ok()
    client.wait_for_state(job_id, "completed")
    (record,) = server.output_dir.glob("*.json")
    assert json.loads(record.read_text())["attributes"].get(key) == (
        None if key == "job-hold-until" else "Fête"
    )


def test_a_name_that_looks_like_an_impossible_size_has_no_size(admin):
    set_printer(admin, {"media-supported": [A4, name("tag_0x0mm")], "media-default": A4}).ok()
    assert admin.printer_attributes()["media-size-supported"] == {"x-dimension": 21000, "y-dimension": 29700}
