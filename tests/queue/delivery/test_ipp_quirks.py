"""Jobs print on IPP devices that work but get something wrong.

The devices are rebuilt from CUPS and from reports.
"""

import asyncio

import pytest

from ippserver.backends import DeliveryInterruptedError, JobFailedError, OutputUnavailableError
from ippserver.backends.registry import open_backend
from ippserver.model.codes import JobState, Status
from ippserver.model.codes import Operation as Op
from ippserver.wire import GroupTag, Tag, Value
from tests.backends.jobs import Attempts, document, job, until
from tests.queue.delivery.faulty import BAD, GOOD
from tests.support import ipp_device as does
from tests.support.values import enum, text

PAGE = b"%PDF-1.7 page"


def always(printer, steps):
    printer.gate = lambda exchange: steps.get(exchange.asked.code)


def answering(*groups, status=Status.OK):
    return lambda exchange: exchange.read() and exchange.answer(exchange.encoded(status, *groups))


def with_each_step(**steps):
    return pytest.mark.parametrize("step", steps.values(), ids=steps)


UNTOLD = with_each_step(
    internal=does.status(Status.INTERNAL_ERROR),
    forbidden=does.status(Status.NOT_AUTHORIZED),
    busy=does.status(Status.BUSY),
    bad=does.status(Status.BAD_REQUEST),
    http=does.http(500),
    garbled=does.http(200, body=b"<html>"),
    reset=does.reset,
    silent=does.hang,
)


@UNTOLD
def test_a_device_that_does_not_tell_of_jobs_prints_each_once(serve, printer, step):
    always(printer, {Op.GET_JOB_ATTRIBUTES: step, Op.GET_JOBS: step})
    client = serve(output=f"{printer.uri}?timeout=1").client()
    first, second = client.print_job(BAD), client.print_job(GOOD)
    client.wait_for_state(second, "completed")
    assert "does not say if it printed" in client.job(first)["job-state-message"]
    assert printer.printed == [[BAD], [GOOD]]


async def test_get_jobs_stands_in_for_get_job_attributes(printer):
    always(printer, {Op.GET_JOB_ATTRIBUTES: does.status(Status.INTERNAL_ERROR)})
    await (attempts := Attempts(printer.uri)).deliver()
    assert attempts.warnings == []
    printer.outcome = (JobState.ABORTED, "media-jam")
    with pytest.raises(JobFailedError, match="media-jam"):
        await Attempts(printer.uri).deliver()


async def test_a_passing_error_does_not_end_the_following(printer):
    printer.outcome = (JobState.ABORTED, "media-jam")
    for operation in (Op.GET_JOB_ATTRIBUTES, Op.GET_JOBS):
        printer.script[operation] += [does.status(Status.INTERNAL_ERROR)] * 2
    with pytest.raises(JobFailedError, match="media-jam"):
        await Attempts(printer.uri).deliver()


@pytest.mark.parametrize(
    ("operation", "step"),
    [
        *[
            pytest.param(Op.SEND_DOCUMENT, does.status(status), id=status.keyword)
            for status in (
                Status.NOT_FOUND,
                Status.OPERATION_NOT_SUPPORTED,
                Status.BAD_REQUEST,
                Status.INTERNAL_ERROR,
            )
        ],
        *[pytest.param(Op.SEND_DOCUMENT, does.http(code), id=f"HTTP {code}") for code in (400, 404, 500)],
        pytest.param(Op.CREATE_JOB, does.status(Status.OPERATION_NOT_SUPPORTED), id="no Create-Job"),
        pytest.param(Op.CREATE_JOB, does.status(Status.OK), id="no job-id"),
    ],
)
def test_print_job_takes_the_place_of_what_is_listed_and_not_built(serve, printer, operation, step):
    always(printer, {operation: step})
    server = serve(output=printer.uri)
    for data in (BAD, GOOD):
        job = server.client().wait_for_state(server.client().print_job(data), "completed")
        assert "job-completed-successfully" in job.all("job-state-reasons")
        server.restart()
    assert (printer.printed, len(printer.asked(Op.CREATE_JOB))) == ([[BAD], [GOOD]], 1)
    assert all(job.state >= JobState.CANCELED for job in printer.jobs.values())


@with_each_step(busy=does.status(Status.BUSY), impossible=does.status(Status.NOT_POSSIBLE), reset=does.reset)
def test_a_send_document_that_keeps_failing_in_another_way_leaves_two_empty_jobs(serve, printer, step):
    always(printer, {Op.SEND_DOCUMENT: step})
    client = serve(output=printer.uri).client()
    for job_id in [client.print_job(data) for data in (BAD, GOOD)]:
        client.wait_for_state(job_id, "completed")
    assert printer.printed == [[BAD], [GOOD]]
    assert [job.state for job in printer.jobs.values() if not job.documents] == [JobState.CANCELED] * 2


async def test_new_firmware_gets_another_chance_at_create_job(printer, tmp_path):
    async def deliver():
        backend = open_backend(printer.uri)
        backend.state_dir = tmp_path
        await backend.deliver(job())
        return len(printer.asked(Op.CREATE_JOB))

    printer.script[Op.SEND_DOCUMENT].append(does.status(Status.NOT_FOUND))
    assert [await deliver(), await deliver()] == [1, 1]
    printer.printer |= {"printer-firmware-string-version": text("2.0")}
    assert await deliver() == 2


async def test_a_job_that_print_job_refuses_too_is_no_reason_to_give_up_create_job(printer):
    backend = open_backend(printer.uri)
    for operation in (Op.CREATE_JOB, Op.PRINT_JOB):
        printer.script[operation].append(does.status(Status.BAD_REQUEST))
    with pytest.raises(JobFailedError, match="bad-request"):
        await backend.deliver(job())
    await backend.deliver(job())
    assert len(printer.asked(Op.SEND_DOCUMENT)) == 1


async def test_several_documents_go_one_by_one_after_the_fall_back(printer):
    printer.printer |= {"multiple-document-jobs-supported": True}
    always(printer, {Op.SEND_DOCUMENT: does.status(Status.NOT_FOUND)})
    await Attempts(printer.uri, document(b"a"), document(b"b"), attributes={"copies": 2}).deliver()
    assert printer.printed == [[b"a"], [b"b"]] * 2


@pytest.mark.parametrize("creates", [True, False])
@pytest.mark.parametrize("status", [Status.INTERNAL_ERROR, Status.BUSY])
async def test_a_device_that_prints_and_answers_with_an_error_gets_one_copy(printer, status, creates):
    printer.printer |= {} if creates else does.WITHOUT_CREATE_JOB
    always(printer, dict.fromkeys((Op.SEND_DOCUMENT, Op.PRINT_JOB), does.act_and(does.status(status))))
    await (attempts := Attempts(printer.uri)).deliver()
    assert printer.printed == [[PAGE]]
    assert ["and yet took the job" in warning for warning in attempts.warnings] == [True]


async def test_an_error_after_pages_came_out_is_counted(printer):
    printer.outcome = (JobState.ABORTED, "aborted-by-system", 2)
    always(printer, {Op.SEND_DOCUMENT: does.act_and(does.status(Status.BUSY))})
    with pytest.raises(DeliveryInterruptedError):
        await Attempts(printer.uri).deliver()


async def test_a_device_that_will_not_cancel_an_empty_job_gets_the_next_attempt(printer):
    always(printer, dict.fromkeys((Op.SEND_DOCUMENT, Op.CANCEL_JOB), does.status(Status.INTERNAL_ERROR)))
    await Attempts(printer.uri).deliver()
    assert printer.printed == [[PAGE]]


@pytest.mark.parametrize(
    ("status", "cause"),
    [
        ({"printer-is-accepting-jobs": False}, "not accepting jobs"),
        ({"printer-state": enum(4), "printer-state-reasons": "spool-area-full-report"}, "no room"),
    ],
)
async def test_a_device_that_says_it_has_no_room_is_sent_nothing(printer, status, cause):
    printer.printer |= status
    with pytest.raises(OutputUnavailableError, match=cause):
        await Attempts(printer.uri).deliver()
    assert {request.code for request in printer.requests} == {Op.GET_PRINTER_ATTRIBUTES}


async def test_what_the_device_ignores_or_reports_is_a_warning(printer):
    ignored = (GroupTag.UNSUPPORTED, {"sides": "two-sided-long-edge", "document-name": "x"})
    printer.printer |= does.WITHOUT_CREATE_JOB
    printer.outcome = (JobState.COMPLETED, "job-completed-with-errors")
    printer.script[Op.PRINT_JOB].append(
        does.act_and(answering(ignored, (GroupTag.JOB, {"job-id": 1}), status=1))
    )
    await (attempts := Attempts(printer.uri, attributes={"sides": "two-sided-long-edge"})).deliver()
    assert attempts.warnings == [
        f"{printer.uri} ignored sides",
        f"{printer.uri} reports job-completed-with-errors",
    ]


async def test_the_authorization_that_validate_job_gives_goes_with_the_job(printer):
    printer.printer |= {"job-authorization-uri-supported": True}
    granted = {"job-authorization-uri": Value(Tag.URI, "urn:code:7")}
    printer.script[Op.VALIDATE_JOB].append(answering((GroupTag.OPERATION, granted)))
    await Attempts(printer.uri).deliver()
    assert printer.jobs[1].request.operation["job-authorization-uri"] == "urn:code:7"


@pytest.mark.parametrize("status", [0x041E, 0x049E])
async def test_an_exhausted_account_is_named(printer, status):
    printer.script[Op.CREATE_JOB].append(does.status(status))
    with pytest.raises(JobFailedError, match="account-limit-reached"):
        await Attempts(printer.uri).deliver()


async def test_a_description_under_an_error_status_is_taken(printer):
    """The Canon SELPHY CP1500 does this."""
    described = answering((GroupTag.PRINTER, printer.printer), status=Status.INTERNAL_ERROR)
    always(printer, {Op.GET_PRINTER_ATTRIBUTES: described})
    await Attempts(printer.uri).deliver()
    assert printer.printed == [[PAGE]]


@with_each_step(slow=does.hang, failing=does.status(Status.INTERNAL_ERROR))
async def test_a_device_that_cannot_give_all_is_asked_by_name(printer, step):
    expected = await open_backend(printer.uri).describe()
    printer.gate = lambda exchange: "all" in exchange.asked.operation.get("requested-attributes", ()) and step
    backend = open_backend(f"{printer.uri}?timeout=1")
    assert await backend.describe() == expected
    await backend.deliver(job())
    assert len(printer.asked(Op.SEND_DOCUMENT)) == 1


async def test_a_device_that_fails_at_its_media_database_prints(printer):
    printer.printer |= {"media-supported": None, "media-col-supported": "media-size"}
    printer.gate = lambda exchange: (
        exchange.asked.operation.get("requested-attributes") == "media-col-database" and does.reset
    )
    await Attempts(printer.uri).deliver()
    assert printer.printed == [[PAGE]]


async def test_a_device_that_is_waking_up_keeps_its_description(printer, monkeypatch):
    monkeypatch.setattr("ippserver.backends.ipp.backend._REFRESH_SECONDS", 0)
    backend = open_backend(printer.uri)
    whole = await backend.describe()
    printer.printer = {"printer-state": enum(3)}
    assert await backend.describe() == whole


async def test_a_poll_that_fails_beside_an_upload_does_not_end_it(printer):
    """The Brother QL-810W serves one request at a time."""
    backend = open_backend(printer.uri)
    printer.script[Op.SEND_DOCUMENT].append(lambda exchange: (does.hang(exchange), does.as_usual(exchange)))
    delivery = asyncio.create_task(backend.deliver(job()))
    await until(lambda: printer.asked(Op.SEND_DOCUMENT))
    printer.script[Op.GET_PRINTER_ATTRIBUTES].append(does.reset)
    with pytest.raises(OutputUnavailableError):
        await backend.describe()
    printer.released.set()
    await delivery
    assert printer.printed == [[PAGE]]


async def test_a_job_that_is_purged_on_its_way_says_nothing_of_create_job(printer):
    backend = open_backend(printer.uri)
    await backend.deliver(job())
    printer.script[Op.SEND_DOCUMENT].append(lambda exchange: (printer.jobs.clear(), does.as_usual(exchange)))
    with pytest.raises(JobFailedError, match="removed the job"):
        await backend.deliver(job())
    await backend.deliver(job())
    assert (len(printer.printed), printer.asked(Op.PRINT_JOB)) == (2, [])


async def test_a_device_that_cuts_long_names_is_not_thought_to_lack_the_job(printer):
    def print_and_garble(exchange):
        exchange.asked.operation["job-name"] = exchange.asked.operation["job-name"][:32]
        does.act_and(does.http(200, body=b"?"))(exchange)

    printer.printer |= does.WITHOUT_CREATE_JOB
    await Attempts(printer.uri, name="Short").deliver()
    printer.script[Op.PRINT_JOB].append(print_and_garble)
    await (attempts := Attempts(printer.uri, name="The minutes of the annual meeting")).deliver()
    assert (len(printer.printed), len(attempts.warnings)) == (2, 1)


async def test_a_job_that_the_device_lists_late_is_not_sent_again(printer):
    printer.printer |= does.WITHOUT_CREATE_JOB
    await Attempts(printer.uri).deliver()
    printer.script[Op.PRINT_JOB].append(does.act_and(does.http(200, body=b"?")))
    printer.script[Op.GET_JOBS] += [does.status(Status.OK)] * 2
    await (attempts := Attempts(printer.uri)).deliver()
    assert (len(printer.printed), attempts.warnings) == (2, [])


async def test_a_lost_answer_and_no_page_is_a_warning(printer):
    printer.outcome = (JobState.COMPLETED, "none", 0)
    printer.script[Op.SEND_DOCUMENT].append(does.lose_the_answer)
    await (attempts := Attempts(printer.uri)).deliver()
    assert ["counts no page" in warning for warning in attempts.warnings] == [True]


async def test_a_copy_that_printed_and_was_forgotten_is_not_doubted_later(printer):
    def print_and_fill_up(exchange):
        printer.printer |= {"printer-is-accepting-jobs": False}
        does.as_usual(exchange)

    printer.keeps_history = False
    printer.printer |= {"copies-supported": None}
    printer.script[Op.SEND_DOCUMENT].append(print_and_fill_up)
    attempts = Attempts(printer.uri, attributes={"copies": 2})
    with pytest.raises(OutputUnavailableError, match="not accepting"):
        await attempts.deliver()
    printer.printer |= {"printer-is-accepting-jobs": True}
    await attempts.deliver()
    assert (printer.printed, attempts.warnings) == ([[PAGE]] * 2, [])
