"""An IPP device gets a raster in place of a PDF that it rejects, and with the copies inside."""

import io
import struct

import pytest
from PIL import Image

from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.codes import JobState, Operation, Status
from ippserver.wire import Range, Resolution
from tests.conversion.looking import PCL, PDF, PWG, URF, pictures
from tests.support import ipp_device as does
from tests.support.documents import pdf
from tests.support.rasters import pwg_raster
from tests.support.values import enum, mime
from tests.support.waiting import eventually

DONE = (JobState.COMPLETED, "none")
COARSE = {
    "printer-resolution-supported": Resolution(75, 75),
    "pwg-raster-document-resolution-supported": Resolution(75, 75),
    "pwg-raster-document-type-supported": "sgray_8",
    "urf-supported": ["W8", "RS75"],
    "finishings-supported": [enum(3), enum(4)],
    "sheet-collate-supported": ["collated", "uncollated"],
}


@pytest.fixture
def taking(serve, printer):
    """Make a client of a printer whose device takes these formats, and says that it makes copies of each."""

    def taking(*formats):
        printer.printer |= COARSE | {"document-format-supported": list(map(mime, formats))}
        taking.server = serve(output=printer.uri)
        client = taking.server.client(user="ada")
        eventually(lambda: client.printer_attributes()["printer-make-and-model"] == "Acme Laser 9")
        return client

    return taking


def rejecting(printer, *outcome):
    printer.outcome = lambda request: outcome if request.data.startswith(b"%PDF") else DONE


def formats_sent(printer):
    sending = (Operation.SEND_DOCUMENT, Operation.PRINT_JOB)
    return [request.operation["document-format"] for request in printer.requests if request.code in sending]


def inked(document):
    """Tell whether each page has anything on it, as a reader that is not ours sees it."""
    return [page.convert("L").getextrema()[0] < 200 for page in pictures(document)]


@pytest.mark.parametrize("status", [Status.DOCUMENT_FORMAT_NOT_SUPPORTED, 0x0411, 0x041B])
@pytest.mark.parametrize("creates", [True, False])
def test_a_pdf_that_is_refused_goes_as_a_raster(taking, printer, status, creates):
    printer.printer |= {} if creates else does.WITHOUT_CREATE_JOB
    printer.gate = lambda exchange: (
        exchange.asked.operation.get("document-format") == PDF and does.status(status)
    )
    client = taking(PDF, PWG)
    job = client.wait_for_state(client.print_job(), "completed")
    assert "job-completed-successfully" in job.all("job-state-reasons")
    assert (formats_sent(printer), [data[:4] for [data] in printer.printed]) == ([PDF, PWG], [b"RaS2"])
    assert all(job.state >= JobState.CANCELED for job in printer.jobs.values())


@pytest.mark.parametrize(
    ("outcome", "ending"),
    [
        ((JobState.ABORTED, "document-format-error", 0), "job-completed-successfully"),
        ((JobState.PROCESSING_STOPPED, "document-unprintable-error", 0), "job-completed-successfully"),
        ((JobState.COMPLETED, "document-format-error", 0), "job-completed-successfully"),
        ((JobState.ABORTED, "document-format-error"), "job-completed-with-warnings"),
    ],
    ids=["aborted", "stopped", "completed", "with no count of pages"],
)
def test_a_pdf_that_is_taken_and_not_printed_goes_as_a_raster(taking, printer, outcome, ending):
    rejecting(printer, *outcome)
    client = taking(PDF, URF)
    assert ending in client.wait_for_state(client.print_job(), "completed").all("job-state-reasons")
    assert formats_sent(printer) == [PDF, URF]
    assert printer.jobs[1].state >= JobState.CANCELED
    rejecting(printer, *DONE)
    client.wait_for_state(client.print_job(), "completed")
    assert formats_sent(printer)[2:] == [PDF]


@pytest.mark.parametrize(
    ("formats", "outcome", "sent"),
    [
        ((PDF, PWG), (JobState.ABORTED, "document-format-error", 1), [PDF]),
        ((PDF, PWG), (JobState.ABORTED, "aborted-by-system", 0), [PDF]),
        ((PDF,), (JobState.ABORTED, "document-format-error", 0), [PDF]),
        ((PWG,), (JobState.ABORTED, "document-format-error", 0), [PWG]),
        ((PDF, PWG), (JobState.ABORTED, "document-format-error", 0), [PDF, PWG]),
    ],
    ids=["a page came out", "another cause", "no raster", "a raster already", "the raster too"],
)
def test_otherwise_the_job_is_aborted(taking, printer, formats, outcome, sent):
    printer.outcome = outcome
    client = taking(*formats)
    assert outcome[1] in client.wait_for_state(client.print_job(), "aborted")["job-state-message"]
    assert formats_sent(printer) == sent


def test_documents_that_printed_are_not_sent_again_with_the_raster(taking, printer):
    first, second = pdf("first"), pdf("second")
    printer.outcome = lambda request: (
        (JobState.ABORTED, "document-format-error", 0) if request.data == second else DONE
    )
    client = taking(PDF, PWG)
    job_id = client.create_job()
    client.send_document(job_id, first, last=False)
    client.send_document(job_id, second)
    client.wait_for_state(job_id, "completed")
    assert formats_sent(printer) == [PDF, PDF, PWG]


def test_a_restart_of_the_server_does_not_send_the_pdf_again(taking, printer):
    printer.gate = lambda exchange: {
        PDF: does.status(Status.DOCUMENT_FORMAT_NOT_SUPPORTED),
        PWG: does.status(Status.BUSY),
    }.get(exchange.asked.operation.get("document-format"))
    client = taking(PDF, PWG)
    job_id = client.print_job()
    eventually(lambda: PWG in formats_sent(printer))
    taking.server.restart()
    printer.gate = None
    client.wait_for_state(job_id, "completed")
    assert formats_sent(printer).count(PDF) == 1


@pytest.mark.parametrize("format", [PWG, URF, PCL])
def test_copies_are_in_the_raster_and_each_begins_on_a_sheet_of_its_own(taking, printer, format):
    client = taking(format)
    job = client.wait_for_state(
        client.print_job(pdf(pages=3), job={"copies": 2, "sides": "two-sided-long-edge"}), "completed"
    )
    [[raster]] = printer.printed
    assert "copies" not in printer.jobs[1].request.job
    assert (job["job-impressions-completed"], job["job-media-sheets-completed"]) == (6, 4)
    counted_at = {PWG: 4 + 452, URF: 8}
    assert format == PCL or struct.unpack_from(">I", raster, counted_at[format]) == (8,)
    assert inked(raster) == [True, True, True, False] * 2


def test_a_raster_in_place_of_a_pdf_has_the_copies_too(taking, printer):
    rejecting(printer, JobState.ABORTED, "document-format-error", 0)
    client = taking(PDF, PWG)
    client.wait_for_state(client.print_job(job={"copies": 3}), "completed")
    assert [job.request.job.get("copies") for job in printer.jobs.values()] == [3, None]
    assert inked(printer.printed[1][0]) == [True] * 3


def test_uncollated_copies_are_in_the_raster(taking, printer):
    client = taking(PWG)
    client.wait_for_state(client.print_job(job={"copies": 3, "sheet-collate": "uncollated"}), "completed")
    [[raster]] = printer.printed
    assert ("copies" in printer.jobs[1].request.job, inked(raster)) == (False, [True] * 3)


def test_copies_that_are_stapled_are_jobs_of_their_own(taking, printer):
    client = taking(PWG)
    client.wait_for_state(client.print_job(job={"copies": 2, "finishings": enum(4)}), "completed")
    assert [job.request.job.get("copies") for job in printer.jobs.values()] == [None, None]
    assert [inked(raster) for [raster] in printer.printed] == [[True], [True]]


def test_the_copies_of_a_client_s_own_raster_are_left_to_the_device(taking, printer):
    client = taking(PWG)
    client.wait_for_state(client.print_job(pwg_raster(dpi=75), job={"copies": 2}), "completed")
    assert (printer.printed, printer.jobs[1].request.job["copies"]) == ([[pwg_raster(dpi=75)]], 2)


def test_a_job_that_was_begun_one_copy_at_a_time_is_finished_so(taking, printer, monkeypatch):
    """The job is as release 1 left it at a device that makes no copies."""
    printer.printer |= {"copies-supported": Range(1, 1)}
    printer.gate = lambda exchange: (
        bool(printer.printed) and exchange.asked.code == Operation.CREATE_JOB and does.status(Status.BUSY)
    )
    with monkeypatch.context() as earlier:
        earlier.setattr("ippserver.backends.output.Output.is_ipp", False)
        client = taking(PWG)
        job_id = client.print_job(job={"copies": 3})
        eventually(lambda: "busy" in client.job(job_id)["job-state-message"])
        taking.server.stop()
    printer.gate = None
    taking.server.start()
    client.wait_for_state(job_id, "completed")
    assert [inked(raster) for [raster] in printer.printed] == [[True]] * 3


def stop_after_the_first_part(server, printer, submit):
    printer.gate = lambda exchange: (
        bool(printer.printed) and exchange.asked.code == Operation.CREATE_JOB and does.status(Status.BUSY)
    )
    job_id = submit()
    eventually(lambda: "busy" in server.client(user="ada").job(job_id)["job-state-message"])
    server.stop()
    printer.gate = None
    return job_id


def store_no_order(monkeypatch):
    """Leave jobs as the releases did that reversed nothing."""
    monkeypatch.setattr("ippserver.queue.delivery.prepared_job.is_reversed", lambda *_: None)
    monkeypatch.setattr("ippserver.documents.planning.plan.is_reversed", lambda *_: False)


@pytest.mark.parametrize(("by_earlier_release", "pages"), [(True, [1, 3]), (False, [3, 1])])
def test_a_job_is_finished_in_the_order_in_which_it_was_begun(
    taking, printer, monkeypatch, by_earlier_release, pages
):
    printer.printer |= {"output-bin-supported": "face-up"}
    with monkeypatch.context() as earlier:
        if by_earlier_release:
            store_no_order(earlier)
        client = taking(PWG)
        job_id = stop_after_the_first_part(
            taking.server, printer, lambda: client.print_job(pdf(pages=3), job={"job-sheets": "standard"})
        )
    taking.server.start()
    client.wait_for_state(job_id, "completed")
    assert [raster.count(b"PwgRaster") for [raster] in printer.printed] == pages


def test_a_job_that_an_earlier_release_began_in_other_parts_says_so(taking, printer, monkeypatch):
    def submit():
        job_id = client.create_job(job={"multiple-document-handling": "single-document"})
        client.send_document(job_id, pdf(), last=False)
        client.send_document(job_id, picture.getvalue())
        return job_id

    Image.new("L", (8, 8)).save(picture := io.BytesIO(), "GIF")
    with monkeypatch.context() as earlier:
        store_no_order(earlier)
        earlier.setattr(OutputProfile, "can_convert", lambda _, format: format == PDF)
        client = taking(PDF, "image/gif")
        job_id = stop_after_the_first_part(taking.server, printer, submit)
    taking.server.start()
    assert "restart it" in client.wait_for_state(job_id, "aborted")["job-state-message"]
    client.send(Operation.RESTART_JOB, operation={"job-id": job_id})
    assert client.wait_for_state(job_id, "completed")["job-impressions-completed"] == 2


def test_a_refusal_that_may_come_after_pages_gives_a_warning(taking, printer):
    rejecting(printer, JobState.ABORTED, "aborted-by-system")
    printer.script[Operation.SEND_DOCUMENT].append(does.act_and(does.status(0x0411)))
    client = taking(PDF, PWG)
    assert "came out twice" in client.wait_for_state(client.print_job(), "completed")["job-state-message"]
