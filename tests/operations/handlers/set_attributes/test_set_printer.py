"""Set-Printer-Attributes. A number in a test's name is a section of RFC 3380."""

import time

import pytest
from msgspec.structs import astuple

from ippserver.auth.accounts import Account, Accounts
from ippserver.model.codes import Operation, Role, Status
from ippserver.wire import Range, Tag, Value
from tests.support import documents
from tests.support.setting import (
    A4,
    A5,
    CONFLICT,
    DUPLEX,
    HELD,
    JPEG,
    LETTER,
    NOT_SUPPORTED,
    PDF,
    STRICT,
    all_tagged,
    set_printer,
    steady,
)
from tests.support.values import DELETE_ATTRIBUTE, NO_VALUE, NOT_SETTABLE, UNSUPPORTED, name, text

pytestmark = pytest.mark.usefixtures("uncounted")

MESSAGE = "printer-message-from-operator"
STAMPS = ("printer-message-time", "printer-message-date-time")
SETTABLE = "printer-settable-attributes-supported"
SIMPLEX = {"sides-supported": "one-sided"}
READ_ONLY = """printer-uri-supported uri-authentication-supported uri-security-supported
    xri-uri-scheme-supported xri-authentication-supported xri-security-supported printer-state
    printer-state-reasons printer-state-message printer-is-accepting-jobs queued-job-count printer-up-time
    pages-per-minute pages-per-minute-color document-format-varying-attributes printer-message-time
    printer-message-date-time"""


@pytest.fixture
def admin(server):
    return server.admin()


def for_format(client, format):
    return client.send(Operation.GET_PRINTER_ATTRIBUTES, operation={"document-format": format}).ok().printer


def test_4_1_nothing_changes_but_what_was_supplied(admin):
    before = steady(admin.printer_attributes())
    changes = {"printer-location": "Attic", "copies-default": 3, "sides-supported": ["one-sided", DUPLEX]}
    assert set_printer(admin, changes).status == Status.OK
    after = steady(admin.printer_attributes())
    changed = {key: value for key, value in after.items() if value != before[key]}
    assert {key: changed[key] for key in changed if "config-change" not in key} == changes


FAULTS = [  # in the order of detection: what is sent, its status, what comes back
    ({"x-glitter": "gold"}, NOT_SUPPORTED, {"x-glitter": UNSUPPORTED}),
    ({"queued-job-count": 3}, Status.ATTRIBUTES_NOT_SETTABLE, {"queued-job-count": NOT_SETTABLE}),
    ({"sides-supported": ["one-sided", "three-sided"]}, NOT_SUPPORTED, {"sides-supported": "three-sided"}),
    ({"copies-default": 1000}, CONFLICT, {"copies-default": 1000, "copies-supported": Range(1, 999)}),
]


@pytest.mark.parametrize("first", range(len(FAULTS)))
def test_4_1_3_all_faults_come_back_under_the_status_of_the_first_and_nothing_is_set(admin, first):
    before = steady(admin.printer_attributes())
    changes, returned = {"printer-location": "Attic"}, {}
    for sent, _, back in reversed(FAULTS[first:]):
        changes |= sent
        returned |= back
    reply = set_printer(admin, changes)
    assert (reply.status, reply.unsupported) == (FAULTS[first][1], returned)
    assert steady(admin.printer_attributes()) == before


def test_4_1_3_too_many_attributes_outrank_every_other_fault(admin):
    reply = set_printer(admin, {"printer-location": "Attic"} | {f"x-{number}": 1 for number in range(10_001)})
    assert reply.status == Status.REQUEST_ENTITY_TOO_LARGE
    assert admin.printer_attributes()["printer-location"] == ""


def test_4_1_2_the_target_and_the_attributes_are_required(admin):
    assert set_printer(admin, None).status == Status.BAD_REQUEST
    reply = admin.send(Operation.SET_PRINTER_ATTRIBUTES, operation={"printer-uri": None}, printer=SIMPLEX)
    assert reply.status == Status.BAD_REQUEST


def test_4_1_it_is_accepted_while_processing_and_while_stopped(serve, device):
    device.hold()
    admin = serve(output=device.uri).admin()
    job_id = admin.print_job()
    admin.wait_for_state(job_id, "processing")
    assert set_printer(admin, {"printer-info": "busy"}).status == Status.OK
    device.release()
    admin.wait_for_state(job_id, "completed")
    admin.send(Operation.PAUSE_PRINTER).ok()
    assert set_printer(admin, {"printer-info": "still"}).status == Status.OK
    assert admin.printer_attributes("printer-info", "printer-state") == {
        "printer-info": "still",
        "printer-state": 5,
    }


def test_4_1_1_a_default_must_be_among_the_supported_values(admin):
    set_printer(admin, {"media-supported": [A4, A5], "media-default": A4}).ok()
    for changes, returned in [
        ({"media-default": LETTER}, {"media-default": LETTER, "media-supported": [A4, A5]}),
        ({"media-supported": A5}, {"media-default": A4, "media-supported": A5}),
        ({"media-default": A5, "media-supported": LETTER}, {"media-default": A5, "media-supported": LETTER}),
    ]:
        reply = set_printer(admin, changes)
        assert (reply.status, reply.unsupported) == (CONFLICT, returned)
    set_printer(admin, {"media-default": LETTER, "media-supported": LETTER}).ok()


def test_4_1_1_an_operator_sets_media_and_messages_and_nothing_else(server, client):
    Accounts(server.state_dir).add(Account("olga", Role.OPERATOR), "a long password")
    operator = client.logged_in("olga", "a long password")
    assert set_printer(client, {MESSAGE: "Hello"}).http_status == 401
    assert set_printer(operator, {MESSAGE: "Hello", **SIMPLEX}).status == Status.NOT_AUTHORIZED
    assert client.printer_attributes()[MESSAGE] == ""
    assert set_printer(operator, {MESSAGE: "Hello", "media-ready": A4}).status == Status.OK
    assert operator.send(Operation.GET_PRINTER_SUPPORTED_VALUES).status == Status.NOT_AUTHORIZED


def test_6_1_and_appendix_a_what_is_not_listed_as_settable_is_refused(admin):
    current = admin.printer_attributes()
    fixed = {key: list(current.wire[key]) for key in current if key not in current.all(SETTABLE)}
    assert {*READ_ONLY.split(), "printer-current-time"} <= fixed.keys()
    reply = set_printer(admin, fixed)
    assert (reply.status, reply.unsupported) == (0x0413, dict.fromkeys(fixed, NOT_SETTABLE))
    assert b"\x15\x00\x0dprinter-state\x00\x00" in reply.body  # 8.1.1


@pytest.mark.parametrize(
    "changes",
    [
        {"printer-location": text("x" * 128)},
        {"printer-location": NO_VALUE},
        {"printer-name": text("a text")},
        {"copies-default": [1, 2]},
        {"multiple-operation-time-out": 0},
        {"job-priority-supported": 101},
        {"copies-supported": Range(1, 1000)},
        {"operations-supported": Value(Tag.ENUM, 0x3FFF)},
    ],
    ids=lambda changes: next(iter(changes)),
)
def test_appendix_a_a_value_outside_its_rule_is_refused(admin, changes):
    reply = set_printer(admin, changes)
    assert (reply.status, reply.unsupported.keys()) == (NOT_SUPPORTED, changes.keys())


def test_4_1_a_colour_mode_is_either_set_or_refused_while_colour_is_off(admin):
    set_printer(admin, {"color-supported": False}).ok()
    assert admin.printer_attributes()["print-color-mode-default"] == "monochrome"
    reply = set_printer(admin, {"print-color-mode-default": "color"})
    assert reply.status == CONFLICT
    assert reply.unsupported == {"print-color-mode-default": "color", "color-supported": False}
    set_printer(admin, {"print-color-mode-default": "auto"}).ok()
    assert admin.printer_attributes()["print-color-mode-default"] == "auto"


@pytest.mark.parametrize(
    "changes",
    [
        {"operations-supported": all_tagged(Tag.ENUM, 0x0B, 0x15)},
        {"operations-supported": all_tagged(Tag.ENUM, 0x0B, 0x13)},
        {"operations-supported": all_tagged(Tag.ENUM, 0x0B, 0x13, 0x15, Operation.PAUSE_PRINTER)},
        {SETTABLE: MESSAGE},
        {SETTABLE: SETTABLE},
        {"job-settable-attributes-supported": "copies"},
    ],
)
def test_10_what_is_required_or_undoes_a_change_cannot_be_taken_away(admin, changes):
    reply = set_printer(admin, changes)
    assert (reply.status, reply.unsupported.keys()) == (CONFLICT, changes.keys())


@pytest.mark.parametrize("value", [NOT_SETTABLE, DELETE_ATTRIBUTE, Value(Tag.ADMIN_DEFINE)], ids=repr)
def test_8_the_out_of_band_values_are_refused_where_they_do_not_belong(admin, value):
    job_id = admin.print_job(job=HELD)
    replies = [
        set_printer(admin, {"media-supported": [A4, value]}),
        set_printer(admin, {"printer-location": value}),
        admin.send(Operation.CREATE_JOB, job={"copies": value}),
        admin.send(Operation.GET_JOBS, operation={"limit": value}),
        admin.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"finishings": [value, 3]}),
        admin.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"media-col": {"media-type": value}}),
    ]
    if value != DELETE_ATTRIBUTE:
        replies.append(admin.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"copies": value}))
    assert {reply.status for reply in replies} == {Status.BAD_REQUEST}


def test_4_1_2_and_6_3_a_format_confines_only_what_varies(admin):
    varying = admin.printer_attributes().all("document-format-varying-attributes")
    assert "copies-default" in varying
    assert "printer-info" not in varying

    def seen():
        found = (for_format(admin, format) for format in (PDF, JPEG))
        return [(each["copies-default"], each["printer-info"]) for each in found]

    set_printer(admin, {"copies-default": 2, "printer-info": "All"}, PDF).ok()
    assert seen() == [(2, "All"), (1, "All")]
    set_printer(admin, {"copies-default": 3}).ok()
    assert seen() == [(3, "All"), (3, "All")]


@pytest.mark.parametrize("format", ["application/octet-stream", "image/x-unheard-of"])
def test_4_1_2_the_format_must_be_a_real_and_supported_one(admin, format):
    assert set_printer(admin, {"copies-default": 2}, format).status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert admin.printer_attributes()["copies-default"] == 1


def test_4_1_a_conflict_in_one_format_refuses_a_change_to_all(admin):
    set_printer(admin, {"sides-default": DUPLEX}, PDF).ok()
    reply = set_printer(admin, SIMPLEX)
    assert (reply.status, reply.unsupported) == (CONFLICT, {"sides-default": DUPLEX, **SIMPLEX})
    assert PDF in reply.status_message


@pytest.mark.parametrize("declared", [True, False], ids=["declared", "detected"])
@pytest.mark.parametrize("in_two_steps", [False, True], ids=["Print-Job", "Create-Job"])
def test_6_3_a_job_is_validated_by_the_values_of_its_format(admin, client, declared, in_two_steps):
    set_printer(admin, SIMPLEX, JPEG).ok()

    def submit(format, data):
        operation, job = {"document-format": format if declared else None}, {"sides": DUPLEX}
        if not in_two_steps:
            return client.send(Operation.PRINT_JOB, operation=operation | STRICT, job=job, data=data)
        job_id = client.create_job(operation=STRICT, job=job)
        operation["last-document"] = True
        return client.send(Operation.SEND_DOCUMENT, job_id=job_id, operation=operation, data=data)

    assert submit(PDF, documents.pdf()).status == Status.OK
    reply = submit(JPEG, documents.jpeg())
    assert (reply.status, reply.unsupported) == (NOT_SUPPORTED, {"sides": DUPLEX})


def test_6_3_the_values_of_the_default_format_do_not_pass_for_another(admin, client):
    set_printer(admin, {**SIMPLEX, "document-format-default": PDF}).ok()
    set_printer(admin, {"sides-supported": ["one-sided", DUPLEX]}, PDF).ok()
    job_id = client.create_job(operation=STRICT, job={"sides": DUPLEX})
    operation = {"document-format": JPEG, "last-document": True}
    reply = client.send(Operation.SEND_DOCUMENT, job_id=job_id, operation=operation, data=documents.jpeg())
    assert (reply.status, reply.unsupported) == (NOT_SUPPORTED, {"sides": DUPLEX})


@pytest.mark.parametrize("code", [Operation.PAUSE_PRINTER, Operation.RESUME_PRINTER, Operation.PURGE_JOBS])
def test_5_1_the_message_is_copied_even_if_empty_and_kept_if_omitted(admin, code):
    for message in ["Out of toner", "", "  ", NO_VALUE]:
        assert admin.send(code, operation={MESSAGE: message}).status == Status.OK
        stamped = admin.printer_attributes(MESSAGE, *STAMPS)
        assert stamped[MESSAGE] == message
        admin.send(code).ok()
        assert admin.printer_attributes(MESSAGE, *STAMPS) == stamped


def test_5_1_the_message_is_no_operation_attribute_of_set_printer_attributes(admin):
    reply = admin.send(Operation.SET_PRINTER_ATTRIBUTES, operation={MESSAGE: "Hello"}, printer=SIMPLEX)
    assert (reply.status, reply.unsupported) == (Status.OK_IGNORED_OR_SUBSTITUTED, {MESSAGE: UNSUPPORTED})
    assert admin.printer_attributes()[MESSAGE] == ""


def test_6_4_and_6_5_the_stamps_are_those_of_the_last_message(server, admin):
    def stamps(names=STAMPS):
        seconds, date_time = map(admin.printer_attributes().get, names)
        return seconds, astuple(date_time)

    def now():
        return stamps(("printer-up-time", "printer-current-time"))

    for tell in (
        lambda: set_printer(admin, {MESSAGE: "Hello"}),
        lambda: admin.send(Operation.PAUSE_PRINTER, operation={MESSAGE: "Bye"}),
    ):
        time.sleep(0.11)  # a dateTime counts tenths of a second
        before = now()
        tell().ok()
        stamped = stamps()
        assert all(early <= stamp <= late for early, stamp, late in zip(before, stamped, now(), strict=True))
    time.sleep(0.11)
    set_printer(admin, SIMPLEX).ok()
    assert stamps() == stamped
    server.restart()
    assert stamps()[0] <= 0
    assert stamps()[1] == stamped[1]


def test_media_ready_holds_and_frees_waiting_jobs(admin, client):
    admin.send(Operation.PAUSE_PRINTER).ok()
    job_id = client.print_job(job={"media": A5})
    set_printer(admin, {"media-ready": A4}).ok()
    admin.send(Operation.RESUME_PRINTER).ok()
    client.send(Operation.RELEASE_JOB, job_id=job_id)
    job = client.job(job_id)
    assert (job["job-state"], job["job-state-reasons"]) == (4, "resources-are-not-ready")
    set_printer(admin, {"media-ready": [A4, A5]}).ok()
    client.wait_for_state(job_id, "completed")


def test_what_was_acknowledged_survives_sigkill_and_what_was_refused_does_not(serve_process):
    server = serve_process()
    admin = server.admin()
    job_id = admin.print_job(job=HELD | {"sides": DUPLEX})
    set_printer(admin, {"media-supported": [A4, LETTER, name("Vellum")], MESSAGE: "Hello"}).ok()
    set_printer(admin, {"copies-default": 2}, PDF).ok()
    admin.send(Operation.SET_JOB_ATTRIBUTES, job_id=job_id, job={"copies": 7, "sides": DELETE_ATTRIBUTE}).ok()
    assert set_printer(admin, {MESSAGE: "Lost", "copies-default": 1000}).status == CONFLICT
    server.kill()
    server.start()
    printer = for_format(admin, PDF)
    assert (printer["media-supported"], printer[MESSAGE]) == ([A4, LETTER, "Vellum"], "Hello")
    assert (printer["copies-default"], for_format(admin, JPEG)["copies-default"]) == (2, 1)
    assert admin.job(job_id, "copies", "sides") == {"copies": 7}


def test_a_value_survives_restarts_until_its_key_is_edited_in_the_file(serve, tmp_path):
    written = {"printer-location": "Cellar", "printer-info": "Old"}
    server = serve({"printers": {"lab": {"output": (tmp_path / "out").as_uri(), "attributes": written}}})
    changes = {"printer-location": "Attic", "printer-info": "New"}
    set_printer(server.admin(), changes).ok()
    assert server.restart().client().printer_attributes(*changes) == changes
    for location in ("Garden", "Cellar"):  # the old line does not bring the set value back
        written["printer-location"] = location
        assert server.restart().client().printer_attributes(*changes) == changes | {
            "printer-location": location
        }
