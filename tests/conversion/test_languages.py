"""A device gets only a language that it takes, and a raw job gets there unchanged."""

import gzip
import io
import subprocess
from contextlib import closing

import pytest
from PIL import Image

from ippserver.documents import formats
from ippserver.documents.formats import HEIC
from ippserver.documents.office_formats import RTF
from ippserver.model.codes import CupsOperation, Operation, Status
from ippserver.queue.jobs.incoming import Identity
from tests.conversion.looking import PDF, PWG, is_coloured, labelled, pictures, words
from tests.support import documents, rasters
from tests.support.environment import peer
from tests.support.ipp_device import IppDevice
from tests.support.languages import ESC_POS, PCL_XL, ZPL, in_pjl
from tests.support.values import mime, uri
from tests.web.visitor import Visitor

RAW, ANY = "application/vnd.cups-raw", "application/octet-stream"
VIDEO = b"\0\0\0\x18ftypmp42\0\0\0\0mp42isom"
TWO_PAGES = labelled("one", "two")


def picture(format, **options):
    Image.new("RGB", (64, 64), "red").save(out := io.BytesIO(), format, **options)
    return out.getvalue()


def has_warnings(job):
    return "job-completed-with-warnings" in job.all("job-state-reasons")


@pytest.mark.parametrize(
    ("printer", "document", "format", "cause"),
    [
        ("pwg", in_pjl(PCL_XL, "PCLXL"), None, "PCL XL"),
        ("inkjet", ZPL, None, "ZPL"),
        ("pwg", b"\x01\x02\x03", None, "no known format"),
        ("pdf", VIDEO, None, "a video"),
        ("laser", VIDEO, PDF, "a video"),
        ("laser", b"404 Not Found", PDF, "it is not PDF"),
        ("labels", picture("TIFF"), None, "TIFF"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_an_output_does_not_take_is_refused_by_name(office, printer, document, format, cause):
    client = office.server.client(printer)
    reply = client.send(Operation.PRINT_JOB, operation={"document-format": format}, data=document)
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    assert cause in reply.status_message


@pytest.mark.parametrize(
    ("printer", "document", "format"),
    [
        ("pdf", in_pjl(PCL_XL, "PCLXL"), None),
        ("pdf", in_pjl(TWO_PAGES, "PDF", "DUPLEX=ON"), None),
        ("pdf", in_pjl(documents.postscript(), "POSTSCRIPT"), None),
        ("pdf", ZPL, None),
        ("pcl", in_pjl(b"\x1bEHello\f", "PCL"), None),
        ("labels", ESC_POS, None),
        ("folder", VIDEO, None),
        ("folder", in_pjl(PCL_XL, "PCLXL"), None),
        ("originals", in_pjl(TWO_PAGES), None),
        ("originals", b"junk\n" + TWO_PAGES, None),
        ("originals", picture("TIFF"), None),
        ("originals", picture("AVIF"), None),
        ("pdf", TWO_PAGES, "application/vnd.cups-pdf"),
        ("pwg", b"plain words", RAW),
        ("pwg", gzip.compress(TWO_PAGES), RAW),
        ("laser", b"junk\n" + TWO_PAGES, RAW),
        ("laser", b"%PDF-1.7\n%PCLm 1.0\n", None),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_these_arrive_byte_for_byte(office, printer, document, format):
    printed = office.print(printer, document, format=format)
    assert printed.document == document
    assert not has_warnings(printed.job)


@pytest.mark.parametrize("command", [["lp", "-d", "pwg", "-o", "raw"], ["lpr", "-P", "pwg", "-l"]])
def test_the_cups_commands_send_raw(office, command):
    office.raw["pwg"].jobs.clear()
    host = "-h" if command[0] == "lp" else "-H"
    subprocess.run([peer(command[0]), host, office.server.address, *command[1:]], input=ZPL, check=True)
    assert office.raw["pwg"].wait_for_jobs() == [ZPL]


@pytest.mark.parametrize("asked", [{"number_up": 2}, {"sides": "two-sided-long-edge"}])
def test_a_raw_job_is_copied_and_warns_of_what_was_not_applied(office, asked):
    printed = office.print("pwg", TWO_PAGES, format=RAW, copies=2, **asked)
    assert printed.documents == [TWO_PAGES] * 2
    assert f"{next(iter(asked)).replace('_', '-')} cannot be applied" in printed.job["job-state-message"]


@pytest.mark.parametrize("printer", ["folder", "laser"])
@pytest.mark.parametrize("format", [None, PDF])
@pytest.mark.parametrize(
    "wrapped",
    [in_pjl(TWO_PAGES, "PDF", *['JOBATTR="a=b"'] * 400), b"\xef\xbb\xbf\r\n" + TWO_PAGES],
    ids=["pjl", "junk"],
)
def test_a_pdf_arrives_without_what_was_around_it(office, printer, format, wrapped):
    printed = office.print(printer, wrapped, format=format)
    assert printed.document == TWO_PAGES
    assert not has_warnings(printed.job)


def test_what_is_inside_pjl_is_counted_and_laid_out(office):
    printed = office.print("pdf", in_pjl(TWO_PAGES), number_up=2)
    assert words(printed.document) == ["one two"]
    raster = rasters.pwg_raster(dpi=100)
    printed = office.print("pwg", in_pjl(raster, "PWGRASTER"))
    assert printed.document == raster
    assert office.counted("pwg", printed.job["job-id"])["job-impressions"] == 1


def test_a_folder_saves_pjl_with_two_documents_as_it_came(office):
    printed = office.print("folder", in_pjl(TWO_PAGES) * 2)
    assert (printed.document, has_warnings(printed.job)) == (in_pjl(TWO_PAGES) * 2, True)


def test_the_settings_of_pjl_are_honoured_or_warned_of(office):
    settings = ["QTY=3", "DUPLEX=ON", "BINDING=LONGEDGE", "STAPLE=TOPLEFT", "PUNCH=OFF", 'HOLDKEY="1234"']
    printed = office.print("laser", in_pjl(TWO_PAGES, "PDF", *settings))
    assert (printed.told["copies"], printed.told["sides"]) == (3, "two-sided-long-edge")
    assert "asked for STAPLE=TOPLEFT, HOLDKEY, which" in printed.job["job-state-message"]

    same = office.print("laser", in_pjl(TWO_PAGES, "PDF", "QTY=3"), copies=3)
    assert (same.told["copies"], has_warnings(same.job)) == (3, False)
    other = office.print("laser", in_pjl(TWO_PAGES, "PDF", "QTY=3"), copies=2)
    assert (other.told["copies"], has_warnings(other.job)) == (2, True)


@pytest.mark.parametrize(("format", "pages"), [("TIFF", 2), ("WEBP", 1), ("AVIF", 1)])
def test_a_picture_reaches_a_raster_printer_as_a_raster(office, format, pages):
    more = {"save_all": True, "append_images": [Image.new("1", (8, 8))]} if pages > 1 else {}
    printed = office.print("pwg", picture(format, **more))
    assert printed.document.startswith(b"RaS2")
    assert (printed.document.count(b"PwgRaster"), printed.counts[0]) == (pages, pages)


def test_the_strips_of_pclm_meet_without_a_seam(office):
    black = b"%!\n<</PageSize[595 842]>>setpagedevice clippath fill showpage"
    command = [peer("gs"), "-q", "-sDEVICE=pclm", "-r70", "-o", "-", "-"]
    pclm = subprocess.run(command, input=black, capture_output=True, check=True).stdout
    [page] = pictures(office.print("pwg", pclm, format="application/PCLm").document, 100)
    assert page.convert("L").crop((40, 40, 780, 1120)).getextrema() == (0, 0)


def test_a_device_that_was_away_gets_only_what_it_turns_out_to_take(serve, uncounted):
    with closing(IppDevice()) as device:
        device.printer["document-format-supported"] = [mime(ANY), mime(PWG)]
        client = serve(output=device.uri).client()
        raster = rasters.pwg_raster(dpi=100)
        refused, taken = client.print_job(PCL_XL), client.print_job(raster)
        device.start()
        job = client.wait_for_state(refused, "aborted")
        assert "unsupported-document-format" in job.all("job-state-reasons")
        assert "PCL XL" in job["job-state-message"]
        client.wait_for_state(taken, "completed")
        assert [one.documents for one in device.jobs.values()] == [[raster]]


def test_a_job_that_was_queued_unrecognised_is_looked_at_again(serve, device, monkeypatch, uncounted):
    monkeypatch.setattr("ippserver.actions.tickets.identify", lambda *_: Identity(ANY))
    client = serve({"printers": {"a": {"output": device.uri, "formats": [PDF]}}}).client()
    assert "a video" in client.wait_for_state(client.print_job(VIDEO), "aborted")["job-state-message"]
    client.print_job(in_pjl(TWO_PAGES))
    assert device.wait_for_jobs() == [TWO_PAGES]


def test_a_format_that_is_ruled_out_does_not_get_in_by_pjl(serve, device, uncounted):
    narrowed = {"document-format-supported": [ANY, "text/plain"]}
    client = serve({"printers": {"a": {"output": device.uri, "attributes": narrowed}}}).client()
    reply = client.send(Operation.PRINT_JOB, data=in_pjl(TWO_PAGES))
    assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED


@pytest.mark.parametrize(
    ("format", "document", "advice"),
    [(HEIC, b"\0\0\0\x18ftypheic", "pillow-heif"), (RTF, b"{\\rtf1 a}", "libreoffice-writer")],
    ids=["heic", "rtf"],
)
def test_a_refusal_says_what_to_install(
    serve, device, monkeypatch, uncounted, request, format, document, advice
):
    monkeypatch.setattr(formats, "find_spec", lambda _: None)
    monkeypatch.setenv("PATH", "/nonexistent")
    formats.readable_formats.cache_clear()
    request.addfinalizer(formats.readable_formats.cache_clear)
    client = serve(output=device.uri).client()
    for declared in (None, format):
        reply = client.send(Operation.PRINT_JOB, operation={"document-format": declared}, data=document)
        assert reply.status == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
        assert advice in reply.status_message


@pytest.mark.parametrize("document", [picture("TIFF"), in_pjl(TWO_PAGES)], ids=["tiff", "pjl"])
def test_a_preview_shows_the_first_page(office, document):
    client = office.server.client("folder")
    job_id = client.print_job(document, job={"job-hold-until": "indefinite"})
    operator = Visitor(client)
    operator.log_in("admin", office.server.admin_password)
    assert is_coloured(Image.open(io.BytesIO(operator.get(f"/jobs/{job_id}/preview").body)))


@pytest.mark.parametrize("end", [b"\r", b"\n", b"\r\r\n"], ids=repr)
def test_pjl_is_opened_however_its_lines_end(office, end):
    wrapped = in_pjl(b"DOCUMENT", "PDF", "QTY=2").replace(b"\r\n", end).replace(b"DOCUMENT", TWO_PAGES)
    printed = office.print("laser", wrapped)
    assert (printed.document, printed.told["copies"]) == (TWO_PAGES, 2)


def test_a_moved_job_warns_of_what_its_new_printer_cannot_do(office):
    client = office.server.client("pwg")
    job_id = client.print_job(TWO_PAGES, job={"job-hold-until": "indefinite", "sides": "two-sided-long-edge"})
    client.send(
        CupsOperation.CUPS_MOVE_JOB, job_id=job_id, job={"job-printer-uri": uri(office.server.uri("pdf"))}
    ).ok()
    office.server.client("pdf").send(Operation.RELEASE_JOB, job_id=job_id).ok()
    assert "two-sided-long-edge" in office.ended("pdf", job_id)["job-state-message"]
