"""The operations and job options that IPP Everywhere takes from PWG 5100.7 and PWG 5100.13."""

import json
from datetime import UTC, datetime, timedelta

import pytest

from ippserver.backends.file.backend import FileBackend
from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Status
from ippserver.queue.printers import service
from ippserver.wire import DateTime, Range
from tests.support import documents
from tests.support.setting import (
    A5,
    CONFLICT,
    DUPLEX,
    HELD,
    JPEG,
    NOT_SUPPORTED,
    STRICT,
    set_job,
    set_printer,
    two_printers,
)
from tests.support.waiting import eventually

UNTIL = "job-hold-until-time"
FIRST_PAGE = {"pages": Range(1, 1)}


def listed(client, **operation):
    operation = {name.replace("_", "-"): value for name, value in operation.items()}
    return [job["job-id"] for job in client.send(Op.GET_JOBS, operation=operation).ok().jobs]


def in_seconds(seconds):
    return DateTime.from_datetime(datetime.now(UTC) + timedelta(seconds=seconds))


def as_printed(server, client, job_id):
    client.wait_for_state(job_id, "completed")
    (record,) = server.output_dir.glob(f"{job_id}-*.json")
    return json.loads(record.read_text())["attributes"]


def test_close_job_prints_what_was_sent_and_adds_no_document(client):
    job_id = client.create_job()
    client.send_document(job_id, documents.pdf(), last=False)
    receipt = client.send(Op.CLOSE_JOB, job_id=job_id).ok().job
    assert (receipt["job-id"], "job-incoming" in receipt.all("job-state-reasons")) == (job_id, False)
    assert client.wait_for_state(job_id, "completed")["number-of-documents"] == 1
    for closed in (job_id, client.print_job(job=HELD)):
        assert client.send(Op.CLOSE_JOB, job_id=closed).status == Status.NOT_POSSIBLE


def test_close_job_does_not_cut_off_a_document_that_is_arriving(server, client):
    job_id, document = client.create_job(), documents.pdf(padding=5000)
    with client.raw() as raw:
        raw.begin()
        operation = {"last-document": False}
        raw.chunk(client.encode(Op.SEND_DOCUMENT, job_id=job_id, operation=operation, data=document[:3000]))
        # A request with no document changes nothing, and is told when another is arriving.
        eventually(
            lambda: client.send(Op.SEND_DOCUMENT, job_id=job_id, operation=operation).status == Status.BUSY
        )
        assert client.send(Op.CLOSE_JOB, job_id=job_id).status == Status.BUSY
        raw.chunk(document[3000:])
        raw.finish().ok()
    client.send(Op.CLOSE_JOB, job_id=job_id).ok()
    assert [path.read_bytes() for path in eventually(server.delivered)] == [document]


def test_cancel_my_jobs_takes_mine_and_cancel_jobs_takes_all(serve, device):
    server = serve(output=device.uri)
    ada, bob = server.client(user="ada"), server.client(user="bob")
    device.hold()
    mine = [ada.print_job(), ada.print_job(), ada.print_job(job=HELD), ada.create_job()]
    theirs = [bob.print_job(), bob.create_job()]
    device.wait_for_jobs()
    ada.send(Op.CANCEL_MY_JOBS, operation={"job-ids": [mine[1]] * 2}).ok()
    assert listed(ada, which_jobs="canceled") == [mine[1]]
    for client, code, job_ids, by in (
        (ada, Op.CANCEL_MY_JOBS, mine, "user"),
        (server.admin(), Op.CANCEL_JOBS, theirs, "operator"),
    ):
        assert listed(bob, my_jobs=True) == theirs
        client.send(code).ok()
        for job_id in job_ids:
            assert f"job-canceled-by-{by}" in ada.wait_for_state(job_id, "canceled").all("job-state-reasons")


def test_if_one_listed_job_cannot_be_canceled_none_is(serve, tmp_path):
    server = serve(two_printers(tmp_path))
    ada, admin = server.client(user="ada"), server.admin()
    mine, theirs = ada.create_job(), server.client(user="bob").create_job()
    elsewhere = server.client("lab", user="ada").create_job()
    done = ada.wait_for_state(ada.print_job(), "completed")["job-id"]
    for client, code, offending, status in (
        (ada, Op.CANCEL_MY_JOBS, [theirs], Status.NOT_AUTHENTICATED),
        (ada, Op.CANCEL_MY_JOBS, [done], Status.NOT_POSSIBLE),
        (admin, Op.CANCEL_JOBS, [done], Status.NOT_POSSIBLE),
        (admin, Op.CANCEL_JOBS, [elsewhere, 999], Status.NOT_FOUND),
    ):
        reply = client.send(code, operation={"job-ids": [mine, *offending]})
        assert (reply.status, reply.unsupported.all("job-ids")) == (status, offending)
        assert listed(ada) == [mine, theirs]
    assert admin.send(Op.CANCEL_MY_JOBS, operation={"job-ids": mine}).status == Status.NOT_AUTHORIZED


def test_cancel_my_jobs_ends_an_upload(server, client):
    with client.raw() as raw:
        raw.begin()
        raw.chunk(client.encode(Op.PRINT_JOB, data=documents.pdf(padding=5000)))
        eventually(client.jobs)
        client.send(Op.CANCEL_MY_JOBS).ok()
        assert raw.finish().status == Status.JOB_CANCELED
    assert (client.jobs(), server.delivered()) == ([], [])


def test_identify_printer_shows_its_message_for_a_while(server, client, monkeypatch):
    def shown():
        printer = client.printer_attributes()
        return printer["printer-state-reasons"], printer["printer-state-message"]

    assert client.send(Op.IDENTIFY_PRINTER, operation={"message": "Here"}).status == Status.OK
    assert shown() == ("identify-printer-requested", "Here")
    assert "'Here'" in server.log
    monkeypatch.setattr(service, "_IDENTIFY_FOR", 0.01)
    reply = client.send(Op.IDENTIFY_PRINTER, operation={"identify-actions": ["sound", "display"]})
    assert (reply.status, reply.unsupported) == (
        Status.OK_IGNORED_OR_SUBSTITUTED,
        {"identify-actions": "sound"},
    )
    eventually(lambda: shown() == ("none", ""))


def test_each_advertised_which_jobs_selects_its_states(serve, device):
    server = serve(output=device.uri)
    client = server.client()
    done = client.wait_for_state(client.print_job(), "completed")["job-id"]
    canceled = client.create_job()
    client.send(Op.CANCEL_JOB, job_id=canceled).ok()
    device.hold()
    suspended, current, waiting = (client.print_job() for _ in range(3))
    held = client.print_job(job=HELD)
    client.send(Op.SUSPEND_CURRENT_JOB, job_id=suspended).ok()
    client.wait_for_state(current, "processing")
    advertised = client.printer_attributes()["which-jobs-supported"]
    assert {which: listed(client, which_jobs=which) for which in advertised} == {
        "all": [current, waiting, suspended, held, canceled, done],
        "not-completed": [current, waiting, suspended, held],
        "completed": [canceled, done],
        "pending": [waiting],
        "pending-held": [held],
        "processing": [current],
        "processing-stopped": [suspended],
        "canceled": [canceled],
        "aborted": [],
    }
    device.release()


def test_job_ids_lists_those_jobs_in_any_state_and_goes_with_no_other_filter(client):
    done = client.wait_for_state(client.print_job(), "completed")["job-id"]
    _, waiting = client.create_job(), client.create_job()
    assert listed(client, job_ids=[waiting, 999, done, waiting]) == [waiting, done]
    for name, value in {"limit": 1, "my-jobs": True, "which-jobs": "all"}.items():
        reply = client.send(Op.GET_JOBS, operation={"job-ids": done, name: value})
        assert (reply.status, set(reply.unsupported)) == (CONFLICT, {"job-ids", name})


def test_first_index_counts_the_jobs_that_match(client):
    client.as_user("bob").create_job()
    mine = [client.create_job() for _ in range(5)]
    pages = [listed(client, my_jobs=True, first_index=first, limit=2) for first in (1, 3, 5, 7)]
    assert pages == [mine[:2], mine[2:4], mine[4:], []]


def test_a_job_is_held_until_its_time_even_across_a_restart(server, client):
    later, soon = (client.print_job(job={UNTIL: in_seconds(seconds)}) for seconds in (3600, 1))
    past = client.print_job(job={UNTIL: in_seconds(-3600)})
    server.restart()
    for job_id in (past, soon):
        client.wait_for_state(job_id, "completed")
    assert client.job(later)["job-state-reasons"] == "job-hold-until-specified"


def test_a_hold_time_and_a_hold_period_replace_each_other_and_never_come_together(client):
    timed = {UNTIL: in_seconds(3600)}
    job_id = client.print_job(job=HELD)
    client.send(Op.HOLD_JOB, job_id=job_id, operation=timed).ok()
    assert client.job(job_id, UNTIL, *HELD) == timed
    set_job(client, job_id, HELD).ok()
    assert client.job(job_id, UNTIL, *HELD) == HELD
    assert client.send(Op.HOLD_JOB, job_id=job_id, operation=HELD | timed).status == CONFLICT
    assert set_job(client, job_id, HELD | timed).status == CONFLICT
    assert client.send(Op.CREATE_JOB, job=HELD | timed).status == CONFLICT
    set_job(client, job_id, {UNTIL: in_seconds(-1)}).ok()
    client.wait_for_state(job_id, "completed")


def test_a_hold_time_that_never_comes_is_refused(client):
    reply = client.send(Op.VALIDATE_JOB, operation=STRICT, job={UNTIL: DateTime(2031, 2, 30, 12, 0, 0)})
    assert (reply.status, list(reply.unsupported)) == (NOT_SUPPORTED, [UNTIL])


def test_overrides_and_page_ranges_reach_an_output_that_applies_them(serve, monkeypatch):
    able = {"page-ranges-supported": True, "overrides-supported": ["pages", "media"]}
    monkeypatch.setattr(FileBackend, "capabilities", {**FileBackend.capabilities, **able})
    server = serve()
    client = server.client()
    job = {"page-ranges": [Range(1, 2), Range(4, 4)], "overrides": FIRST_PAGE | {"media": A5}}
    printed = as_printed(server, client, client.print_job(operation=STRICT, job=job))
    assert printed["page-ranges"] == ["1-2", "4-4"]
    assert printed["overrides"] == [{"pages": ["1-1"], "media": A5}]


def test_an_override_is_dropped_whole_unless_its_pages_and_some_change_are_clear(client):
    good = {"pages": Range(9, 9), "media": A5}
    for override in (
        {"media": A5},
        FIRST_PAGE,
        FIRST_PAGE | {"media": "papyrus"},
        {"pages": Range(0, 1), "media": A5},
        {"pages": [Range(1, 3), Range(3, 4)], "media": A5},
        FIRST_PAGE | {"document-numbers": [Range(2, 2), Range(1, 1)], "media": A5},
        FIRST_PAGE | {"document-copies": Range(1, 1), "media": A5},
        FIRST_PAGE | {"document-number": Range(1, 1), "media": A5},
    ):
        job = {"overrides": [override, good]}
        assert client.send(Op.VALIDATE_JOB, operation=STRICT, job=job).status == NOT_SUPPORTED, override
        reply = client.send(Op.CREATE_JOB, job=job)
        assert "overrides" in reply.unsupported
        assert client.job(reply.job_id)["overrides"] == good


def test_page_ranges_must_ascend_from_one(client):
    for ranges, status in (
        ([Range(3, 4), Range(1, 2)], Status.BAD_REQUEST),
        ([Range(1, 3), Range(3, 4)], Status.BAD_REQUEST),
        (Range(0, 2), NOT_SUPPORTED),
        (Range(3, 2), NOT_SUPPORTED),
    ):
        reply = client.send(Op.VALIDATE_JOB, operation=STRICT, job={"page-ranges": ranges})
        assert (reply.status, "page-ranges" in reply.status_message) == (status, True)


@pytest.fixture
def picture_after_pdf(server, client):
    def send(for_pictures, **request):
        set_printer(server.admin(), for_pictures, JPEG).ok()
        job_id = client.create_job(**request)
        assert client.send_document(job_id, documents.pdf(padding=2000), last=False).status == Status.OK
        last = {"last-document": True}
        return job_id, client.send(Op.SEND_DOCUMENT, job_id=job_id, operation=last, data=documents.jpeg())

    return send


def test_a_later_document_is_refused_if_its_format_cannot_do_what_a_strict_job_asks(
    client, picture_after_pdf
):
    job_id, reply = picture_after_pdf(
        {"sides-supported": "one-sided"}, operation=STRICT, job={"sides": DUPLEX}
    )
    assert (reply.status, reply.unsupported) == (NOT_SUPPORTED, {"sides": DUPLEX})
    client.send(Op.CLOSE_JOB, job_id=job_id).ok()
    job = client.wait_for_state(job_id, "completed")
    assert (job["number-of-documents"], job["sides"]) == (1, DUPLEX)


def test_without_fidelity_the_job_loses_that_value_and_is_told(server, client, picture_after_pdf):
    job_id, reply = picture_after_pdf({"sides-supported": "one-sided"}, job={"sides": DUPLEX})
    assert (reply.status, reply.unsupported) == (Status.OK_IGNORED_OR_SUBSTITUTED, {"sides": DUPLEX})
    assert as_printed(server, client, job_id)["sides"] == "one-sided"


def test_a_later_document_brings_its_formats_size_limit(picture_after_pdf):
    _, reply = picture_after_pdf({"job-k-octets-supported": Range(0, 1)})
    assert reply.status == Status.REQUEST_ENTITY_TOO_LARGE
