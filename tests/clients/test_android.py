"""Android cannot run here. These requests follow the source of its built-in print service."""

import pytest

from ippserver.model.codes import Operation
from ippserver.wire import Resolution
from tests.support import documents

LETTER = {"x-dimension": 21590, "y-dimension": 27940}
BORDERLESS = {f"media-{edge}-margin": 0 for edge in ("bottom", "top", "left", "right")}


def test_it_is_offered_uris_that_it_will_use(client):
    assert set(client.printer_attributes().all("uri-authentication-supported")) <= {
        "none",
        "requesting-user-name",
    }


@pytest.mark.parametrize("margins", [{}, BORDERLESS], ids=["margins", "borderless"])
def test_it_prints_with_its_own_attributes(keeping, margins):
    phone = keeping.client(user="Android")
    request = {
        "operation": {"job-name": "Tickets", "document-format": "application/pdf"},
        "job": {
            "pdf-fit-to-page": True,
            "orientation-requested": 3,
            "copies": 2,
            "printer-resolution": Resolution(300, 300, 3),
            "sides": "one-sided",
            "print-color-mode": "monochrome",
            "media-col": {**margins, "media-type": "stationery", "media-size": LETTER},
        },
    }
    assert "pdf-fit-to-page" in phone.send(Operation.VALIDATE_JOB, **request).ok().unsupported
    with phone.raw() as raw:
        raw.begin(headers={"Expect": "100-continue"})
        raw.chunk(phone.encode(Operation.PRINT_JOB, **request))
        assert raw.head().startswith("HTTP/1.1 100 ")
        raw.chunk(documents.pdf())
        job = phone.wait_for_state(raw.finish().job_id, "completed")
    assert (job["copies"], job["print-color-mode"]) == (2, "monochrome")
    assert job["media-col"]["media-size"] == LETTER
    assert keeping.delivered()[0].read_bytes() == documents.pdf()
