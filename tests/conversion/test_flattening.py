"""A PDF printer gets fields and markup as a part of their pages, and any other PDF as it came."""

import io

import pikepdf
import pytest

from ippserver.documents.worker.pool import WorkerPool
from tests.conversion.looking import labelled, words
from tests.conversion.test_cases import case

FORM = case("form-polish.pdf")


def packed(document, **options):
    pdf = pikepdf.open(io.BytesIO(document))
    pdf.save(out := io.BytesIO(), object_stream_mode=pikepdf.ObjectStreamMode.generate, **options)
    return out.getvalue()


@pytest.mark.parametrize(
    ("printer", "form"),
    [
        ("pdf", FORM),
        ("laser", packed(FORM)),
        ("laser", packed(FORM, encryption=pikepdf.Encryption(owner="x"))),
    ],
    ids=["plain", "object streams", "encrypted"],
)
def test_a_device_gets_a_form_flattened(office, printer, form):
    printed = office.print(printer, form)
    assert words(printed.document) == ["Łukasz Wałęsa"]
    with pikepdf.open(io.BytesIO(printed.document)) as pdf:
        assert "/Annots" not in pdf.pages[0]


def test_a_folder_gets_a_form_as_it_came(office):
    assert office.print("folder", FORM).document == FORM


def test_an_ordinary_pdf_needs_no_worker(serve, device, uncounted, monkeypatch):
    monkeypatch.delattr(WorkerPool, "convert")
    document = packed(labelled("one"))
    serve(output=device.uri).client().print_job(document)
    assert device.wait_for_jobs() == [document]


def test_a_box_on_the_banner_is_warned_of(office):
    client = office.server.client("folder")
    job_id = client.print_job(operation={"job-name": "\U0010fffd"}, job={"job-sheets": "standard"})
    assert "On the banner" in office.ended("folder", job_id)["job-state-message"]
