"""A job is delivered to an IPP device once, whatever happens on the way."""

import asyncio
import select

import pytest

from ippserver.backends import DeliveryInterruptedError, JobFailedError, OutputUnavailableError
from ippserver.backends.registry import open_backend
from ippserver.model.codes import JobState, Status
from ippserver.model.codes import Operation as Op
from ippserver.wire import Range
from tests.backends.jobs import LARGE, Attempts, cancel, damaged_spool, document, job, never, until
from tests.support import ipp_device as does
from tests.support.environment import shared
from tests.support.ipp_device import A4, LETTER, WITHOUT_CREATE_JOB
from tests.support.values import name

printer = pytest.fixture(does.stand_in)
pytestmark = pytest.mark.usefixtures("quick_settling")
PAGE = b"%PDF-1.7 page"
PRINTING = (JobState.PROCESSING, "job-printing")
A4_SIZE = {"x-dimension": 21000, "y-dimension": 29700}


@pytest.fixture(params=[Op.SEND_DOCUMENT, Op.PRINT_JOB], ids=["Create-Job", "Print-Job"])
def sending(request, printer):
    """Return the operation that carries the document."""
    if request.param == Op.PRINT_JOB:
        printer.printer |= WITHOUT_CREATE_JOB
    return request.param


async def test_a_large_document_arrives_with_its_user_and_title(printer, sending):
    await Attempts(printer.uri, document(LARGE, kind="application/pclm", name="a.pclm")).deliver()
    assert printer.printed == [[LARGE]]
    assert printer.jobs[1].request.operation["requesting-user-name"] == "ada"
    assert printer.jobs[1].request.operation["job-name"].startswith("Report")
    assert printer.asked(sending)[0].operation["document-format"] == "application/PCLm"


TRAYS = {
    "media-col-supported": ["media-size", "media-source"],
    "media-source-supported": ["auto", name("Manual")],
}


@pytest.mark.parametrize(
    ("able", "asked", "sent"),
    [
        ({}, {"sides": "two-sided-long-edge", "copies": 3}, {"sides": "two-sided-long-edge", "copies": 3}),
        ({}, {"sides": "two-sided-short-edge", "number-up": 1, "page-ranges": ["1-2"]}, {}),
        ({"page-ranges-supported": True}, {"page-ranges": ["1-2"]}, {"page-ranges": Range(1, 2)}),
        (
            {"job-hold-until-supported": "indefinite", "job-priority-supported": 50},
            {"job-hold-until": "indefinite", "job-priority": 50},
            {},
        ),
        (TRAYS, {"media": A4, "media-col": {"media-size": A4_SIZE, "media-source": "tray-2"}}, {"media": A4}),
        (
            TRAYS,
            {"media": A4, "media-col": {"media-source": "manual"}},
            {"media-col": {"media-size": A4_SIZE, "media-source": "Manual"}},
        ),
        ({"media-supported": ["iso-a4", "na-letter"]}, {"media": LETTER}, {"media": "na-letter"}),
        (
            {**TRAYS, "media-supported": None, "media-col-database": {"media-size": A4_SIZE}},
            {"media": A4},
            {"media-col": {"media-size": A4_SIZE}},
        ),
        (
            {"output-mode-supported": "monochrome"},
            {"print-color-mode": "monochrome"},
            {"output-mode": "monochrome"},
        ),
        (
            {"overrides-supported": ["pages", "media"]},
            {
                "overrides": [
                    {"pages": [f"{n}-{n}"], "document-numbers": [f"{n}-{n}"], "media": A4} for n in (1, 2)
                ]
            },
            {"overrides": {"pages": Range(1, 1), "media": A4}},
        ),
    ],
)
async def test_the_device_gets_what_it_supports_as_it_spells_it(printer, able, asked, sent):
    printer.printer |= able
    await Attempts(printer.uri, attributes=asked).deliver()
    assert printer.jobs[1].request.job == sent


@pytest.mark.parametrize(
    ("able", "handling", "printed"),
    [
        ({"multiple-document-jobs-supported": True}, "collated", ["ab"]),
        (
            {"multiple-document-jobs-supported": True, "copies-supported": Range(1, 1)},
            "collated",
            ["ab", "ab"],
        ),
        ({}, "collated", ["a", "b", "a", "b"]),
        ({}, "uncollated", ["a", "b"]),
        ({"copies-supported": None}, "uncollated", ["a", "a", "b", "b"]),
    ],
)
async def test_documents_and_copies_are_split_as_the_device_needs(printer, able, handling, printed):
    printer.printer |= able
    attributes = {"copies": 2, "multiple-document-handling": f"separate-documents-{handling}-copies"}
    await Attempts(printer.uri, document(b"a"), document(b"b"), attributes=attributes).deliver()
    assert [b"".join(documents).decode() for documents in printer.printed] == printed
    assert sum(len(one.documents) * one.request.job.get("copies", 1) for one in printer.jobs.values()) == 4


async def test_a_device_that_is_busy_between_documents_gets_each_once(printer, sending):
    printer.script[sending] += [does.as_usual, does.status(Status.BUSY)]
    attempts = Attempts(printer.uri, document(b"a"), document(b"b"))
    with pytest.raises(OutputUnavailableError, match="busy"):
        await attempts.deliver()
    await attempts.deliver()
    assert printer.printed == [[b"a"], [b"b"]]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (does.status(Status.BUSY), "busy"),
        (does.status(Status.NOT_ACCEPTING_JOBS), "not-accepting-jobs"),
        (does.status(Status.NOT_AUTHORIZED), "an account that may print"),
        (does.http(503), "busy"),
    ],
)
async def test_a_job_that_the_device_refused_is_free_and_is_tried_again(printer, sending, step, cause):
    printer.script[sending].append(step)
    attempts = Attempts(printer.uri)
    with pytest.raises(OutputUnavailableError, match=cause) as raised:
        await attempts.deliver()
    assert (attempts.memo, isinstance(raised.value, DeliveryInterruptedError)) == ("", False)
    await attempts.deliver()
    assert (printer.printed, attempts.warnings) == ([[PAGE]], [])


GARBLED = pytest.mark.parametrize(
    ("step", "cause"),
    [
        (does.http(200, body=b"<html>Welcome</html>"), "is not IPP"),
        (does.http(200, body=bytes(5 << 20)), "more than 4 MiB"),
        (does.http(204), "HTTP 204"),
        (does.raw(b"@PJL INFO\r\n\r\n"), "does not answer in HTTP"),
        (does.raw(b"HTTP/1.1 200 OK\r\nContent-Length: 99\r\n\r\n\x02"), "lost the connection"),
    ],
)


@GARBLED
async def test_a_garbled_answer_is_tried_again_if_the_device_shows_that_it_lacks_the_job(
    printer, sending, step, cause
):
    await Attempts(printer.uri, document(b"earlier")).deliver()  # so it is seen to keep a history
    printer.script[sending].append(step)
    attempts = Attempts(printer.uri)
    with pytest.raises(DeliveryInterruptedError, match=cause) as raised:
        await attempts.deliver()
    assert (attempts.memo, "check the" in str(raised.value)) == ("", False)
    await attempts.deliver()
    assert printer.printed == [[b"earlier"], [PAGE]]


@GARBLED
@pytest.mark.parametrize("keeps_history", [True, False])
async def test_a_garbled_answer_to_a_job_that_printed_gives_one_copy(
    printer, sending, step, cause, keeps_history
):
    printer.keeps_history = keeps_history
    printer.script[sending].append(does.act_and(step))
    attempts = Attempts(printer.uri)
    await attempts.deliver()
    assert printer.printed == [[PAGE]]
    assert ["check that it printed" in warning for warning in attempts.warnings] == [True] * (
        not keeps_history
    )


@pytest.mark.parametrize(
    ("step", "advice"),
    [
        (does.http(307, {"Location": "/ipp/print"}), "redirects are not followed"),
        (does.http(404), "check the output's path"),
        (does.http(200, body=b"<html>Welcome</html>"), "is not IPP.*check the path"),
        (does.raw(b"@PJL INFO\r\n\r\n"), "does not answer in HTTP: check the port"),
    ],
)
async def test_an_address_that_has_never_answered_in_ipp_is_blamed(printer, step, advice):
    printer.gate = lambda exchange: step
    with pytest.raises(OutputUnavailableError, match=advice):
        await Attempts(printer.uri).deliver()


@pytest.mark.parametrize(("field", "seconds"), [("7", 7), ("Fri, 31 Dec 9999 23:59:59 GMT", 3600)])
async def test_retry_after_is_passed_on(printer, field, seconds):
    printer.script[Op.CREATE_JOB].append(does.http(503, {"Retry-After": field}))
    with pytest.raises(OutputUnavailableError) as raised:
        await Attempts(printer.uri).deliver()
    assert raised.value.retry_after == seconds


async def test_an_absent_device_is_unavailable(printer):
    printer.stop()
    with pytest.raises(OutputUnavailableError, match=r"cannot connect to ipp://.*refused"):
        await Attempts(printer.uri).deliver()


async def test_a_silent_device_is_unavailable(printer):
    printer.gate = lambda exchange: does.hang
    with pytest.raises(OutputUnavailableError, match="did not answer in time"):
        await open_backend(f"{printer.uri}?timeout=0.2").deliver(job())


async def test_a_device_that_stops_reading_is_waited_for(printer, sending):
    printer.script[sending].append(lambda exchange: (does.hang(exchange), does.as_usual(exchange)))
    delivery = asyncio.create_task(open_backend(f"{printer.uri}?timeout=1").deliver(job(document(LARGE))))
    await until(lambda: printer.asked(sending))
    await asyncio.sleep(1.2)
    printer.released.set()
    await delivery
    assert printer.printed == [[LARGE]]


async def test_a_document_that_was_cut_off_is_sent_again(printer, sending):
    printer.script[sending].append(does.drop_midway)
    attempts = Attempts(printer.uri, document(LARGE))
    with pytest.raises(OutputUnavailableError, match="lost the connection"):
        await attempts.deliver()
    assert attempts.memo == ""
    await attempts.deliver()
    assert printer.printed == [[LARGE]]
    assert all(one.state >= JobState.CANCELED for one in printer.jobs.values())


async def test_a_damaged_spool_is_not_blamed_on_the_device(printer, sending):
    with pytest.raises(OSError, match="the spool is damaged"):
        await Attempts(printer.uri, document(then=damaged_spool)).deliver()
    assert printer.printed == []


async def test_a_lost_answer_does_not_print_twice(printer, sending):
    printer.script[sending].append(does.lose_the_answer)
    await Attempts(printer.uri).deliver()
    assert printer.printed == [[PAGE]]


async def test_a_crash_before_the_answer_does_not_print_twice(printer, sending):
    printer.script[sending].append(does.act_and_hang)
    attempts = Attempts(printer.uri)
    first = attempts.deliver()
    await until(lambda: printer.printed)
    await cancel(first)
    await attempts.deliver()
    assert printer.printed == [[PAGE]]


async def test_a_crash_with_the_last_octets_under_way_sends_again(printer, sending):
    printer.script[sending].append(lambda exchange: (exchange.read(), does.hang(exchange)))
    attempts = Attempts(printer.uri)
    first = attempts.deliver()
    await until(lambda: any(request.data == PAGE for request in printer.asked(sending)))
    await cancel(first)
    await attempts.deliver()
    assert printer.printed == [[PAGE]]
    # Only a job that still awaits its document shows that nothing was printed.
    assert ["printed twice" in warning for warning in attempts.warnings] == [True] * (sending == Op.PRINT_JOB)


async def test_a_refused_document_fails_the_job_and_leaves_none_open(printer):
    printer.script[Op.SEND_DOCUMENT].append(does.status(Status.DOCUMENT_FORMAT_NOT_SUPPORTED))
    with pytest.raises(JobFailedError, match="document-format-not-supported"):
        await Attempts(printer.uri).deliver()
    assert printer.jobs[1].state == JobState.CANCELED


@pytest.mark.parametrize("state", [JobState.ABORTED, JobState.CANCELED])
async def test_a_job_that_the_device_ends_fails_with_its_reasons(printer, sending, state):
    printer.outcome = (state, "document-format-error")
    with pytest.raises(JobFailedError, match=f"{state.keyword} the job: document-format-error"):
        await Attempts(printer.uri).deliver()


async def followed(printer):
    printer.outcome = PRINTING
    attempts = Attempts(printer.uri)
    delivery = attempts.deliver()
    await until(lambda: len(printer.asked(Op.GET_JOB_ATTRIBUTES)) > 2)
    return attempts, delivery


async def test_a_job_that_the_device_forgets_is_done(printer):
    _, delivery = await followed(printer)
    printer.jobs.clear()
    await delivery
    assert printer.printed == [[PAGE]]


async def test_a_job_that_the_device_forgot_while_it_was_off_warns(printer):
    attempts, delivery = await followed(printer)
    printer.stop()
    with pytest.raises(OutputUnavailableError):
        await delivery
    printer.jobs.clear()
    printer.start()
    await attempts.deliver()
    assert (printer.printed, ["has since forgotten" in said for said in attempts.warnings]) == (
        [[PAGE]],
        [True],
    )


async def test_withdrawing_cancels_at_the_device(printer, sending):
    attempts, delivery = await followed(printer)
    await cancel(delivery)
    assert printer.jobs[1].state == JobState.PROCESSING
    await attempts.withdraw()
    assert printer.jobs[1].state == JobState.CANCELED


async def test_a_document_that_is_withdrawn_midway_never_prints(printer):
    attempts = Attempts(printer.uri, document(LARGE, then=never))
    delivery = attempts.deliver()
    await until(lambda: printer.asked(Op.SEND_DOCUMENT))
    await cancel(delivery)
    await attempts.withdraw()
    assert (printer.jobs[1].state, printer.printed) == (JobState.CANCELED, [])


async def test_an_id_that_a_restarted_device_gave_to_another_job_is_left_alone(printer, sending):
    attempts, delivery = await followed(printer)
    await cancel(delivery)
    printer.jobs[1].request.operation["job-name"] = "Another's"
    await attempts.withdraw()
    await attempts.deliver()
    assert (printer.jobs[1].state, printer.printed) == (JobState.PROCESSING, [[PAGE]])


async def test_the_state_is_read_past_the_malformed_names_of_an_hp(printer):
    reply = shared("captures/malformed/gmuth-invalidHpNameWithLanguage.ipp").read_bytes()
    printer.script[Op.GET_JOB_ATTRIBUTES] += [does.http(200, body=reply)] * 2
    with pytest.raises(JobFailedError, match="canceled the job"):
        await Attempts(printer.uri).deliver()


@pytest.mark.parametrize("version", [(1, 1), (1, 0)])
@pytest.mark.parametrize("by_http", [False, True])
async def test_an_older_version_is_fallen_back_to(printer, version, by_http):
    printer.versions = [version]
    printer.gate = lambda exchange: by_http and exchange.asked.version != version and does.http(400)
    await Attempts(printer.uri).deliver()
    sending = Op.PRINT_JOB if version == (1, 0) else Op.SEND_DOCUMENT  # as CUPS does
    assert [request.version for request in printer.asked(sending)] == [version]


@pytest.mark.parametrize("data", [PAGE, LARGE], ids=["small", "large"])
async def test_a_device_that_accepts_before_it_reads_gets_the_whole_document(printer, sending, data):
    printer.script[sending].append(
        lambda exchange: (does.accept_unread(exchange), does.lose_the_answer(exchange))
    )
    printer.script[Op.GET_JOB_ATTRIBUTES] += [does.status(Status.NOT_FOUND)] * 3
    await Attempts(printer.uri, document(data)).deliver()
    await until(lambda: printer.printed)
    assert printer.printed == [[data]]


async def test_a_success_from_a_device_that_reads_no_document_is_not_believed(printer, sending):
    printer.script[sending].append(does.accept_unread)
    with pytest.raises(JobFailedError, match="before it had the whole document"):
        await Attempts(printer.uri, document(LARGE)).deliver()


async def test_a_cancel_resets_the_connection_of_a_device_that_is_not_reading(printer):
    watched = select.poll()
    printer.script[Op.SEND_DOCUMENT].append(
        lambda exchange: (watched.register(exchange.request, 0), does.hang(exchange))
    )
    delivery = Attempts(printer.uri, document(LARGE)).deliver()
    await until(lambda: printer.asked(Op.SEND_DOCUMENT))
    await asyncio.sleep(0.2)  # for the buffers to fill
    await cancel(delivery)
    await until(lambda: any(events & select.POLLERR for _, events in watched.poll(0)))
