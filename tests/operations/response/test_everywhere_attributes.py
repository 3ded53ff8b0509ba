"""What a client with no driver reads before it prints. ipptool checks the required syntaxes."""

import struct
import zlib
from urllib.parse import urlsplit
from uuid import UUID

import pytest

from ippserver.model.codes import Operation as Op
from ippserver.model.codes import Status
from ippserver.web.icons import icon
from ippserver.wire import Resolution
from tests.support import documents
from tests.support.rasters import apple_raster, pwg_raster
from tests.support.setting import A4, A5, LETTER, LETTER_SIZE, PDF, STRICT, set_printer, two_printers
from tests.support.values import mime

DATABASE = "media-col-database"
SAMPLES = {
    PDF: documents.pdf(),
    "image/jpeg": documents.jpeg(),
    "image/png": icon(48),
    "image/pwg-raster": pwg_raster(),
    "image/urf": apple_raster(),
    "text/plain": documents.text(),
}


def test_every_format_is_accepted_by_name_and_detected_without_one(keeping):
    client = keeping.client()
    assert set(SAMPLES) <= set(client.printer_attributes()["document-format-supported"])
    for format, data in SAMPLES.items():
        for named in (format, "application/octet-stream", None):
            job_id = client.print_job(data, operation={"document-format": named})
            assert client.wait_for_state(job_id, "completed")["document-format-detected"] == format


def test_what_pwg_5100_13_requires_beyond_ipptools_suite_is_there(client):
    expected = {"document-password-supported": 0, "printer-kind": "document"}
    assert client.printer_attributes(*expected) == expected


def test_the_media_database_comes_only_by_name_and_has_each_size(client):
    assert DATABASE not in client.printer_attributes("all")
    printer = client.printer_attributes("all", DATABASE)
    sizes = [entry["media-size"] for entry in printer[DATABASE]]
    assert sizes == printer["media-size-supported"]
    assert len(sizes) == len(printer["media-supported"]) - 1  # the range has two names
    assert sizes[printer["media-supported"].index(LETTER)] == LETTER_SIZE


def test_the_media_database_can_be_read_in_pages(client):
    def page(first):
        operation = {"requested-attributes": [DATABASE, "printer-name"], "first-index": first, "limit": 10}
        reply = client.send(Op.GET_PRINTER_ATTRIBUTES, operation=operation)
        assert (reply.status, reply.printer["printer-name"]) == (Status.OK, "inbox")
        return reply.printer.get(DATABASE, [])

    whole = client.printer_attributes(DATABASE)[DATABASE]
    assert [page(1), page(11), page(21)] == [whole[:10], whole[10:], []]


def test_each_advertised_media_col_can_be_sent_back(client):
    printer = client.printer_attributes("all", DATABASE)
    for entry in (printer["media-col-default"], *printer["media-col-ready"], *printer[DATABASE][:-1]):
        assert client.send(Op.VALIDATE_JOB, operation=STRICT, job={"media-col": entry}).status == Status.OK


def test_each_loaded_medium_has_a_source_of_its_own(server, client):
    for loaded in (client.printer_attributes()["media-ready"], [LETTER, A5]):
        printer = client.printer_attributes()
        sources = {entry["media-source"] for entry in printer["media-col-ready"]}
        assert len(sources) == len(printer["media-col-ready"]) == len(loaded)
        assert sources <= set(printer["media-source-supported"])
        set_printer(server.admin(), {"media-ready": [LETTER, A5]}).ok()
    assert printer["media-col-ready"][0]["media-size"] == LETTER_SIZE


def test_the_raster_descriptions_follow_the_settings(server, client):
    def described():
        printer = client.printer_attributes()
        names = ("pwg-raster-document-type", "pwg-raster-document-resolution", "urf")
        types, resolutions, features = (printer.all(f"{name}-supported") for name in names)
        return types, [resolution.feed for resolution in resolutions], " ".join(features)

    assert described() == (
        ["black_1", "sgray_8", "srgb_8"],
        [300, 600],
        "V1.4 CP1 W8 SRGB24 DM1 PQ3-4-5 RS300-600",
    )
    plain = {"color-supported": False, "sides-supported": "one-sided"}
    set_printer(server.admin(), plain | {"printer-resolution-supported": Resolution(300, 300, 3)}).ok()
    assert described() == (["black_1", "sgray_8"], [300], "V1.4 CP1 W8 PQ3-4-5 RS300")


def test_a_printer_that_takes_no_raster_does_not_claim_ipp_everywhere(server, client):
    assert client.printer_attributes()["ipp-features-supported"] == "ipp-everywhere"
    only_pdf = [mime("application/octet-stream"), mime(PDF)]
    set_printer(server.admin(), {"document-format-supported": only_pdf}).ok()
    printer = client.printer_attributes()
    assert printer["ipp-features-supported"] == "none"
    assert [name for name in printer if name.startswith(("pwg-raster", "urf"))] == []
    assert printer["printer-device-id"].endswith("CMD:PDF;")


def test_the_icons_are_served_as_rgba_from_small_to_large(server, client):
    for address, size in zip(client.printer_attributes()["printer-icons"], (48, 128, 512), strict=True):
        assert address.startswith(f"http://{server.address}/")
        reply = client.http("GET", urlsplit(address).path)
        assert (reply.http_status, reply.headers["Content-Type"]) == (200, "image/png")
        assert struct.unpack_from(">IIBB", reply.body, 16) == (size, size, 8, 6)
        pixels = zlib.decompressobj().decompress(reply.body.partition(b"IDAT")[2])
        row = 1 + 4 * size
        assert len(pixels) == size * row
        corner, centre = pixels[4], pixels[size // 2 * row + 4 * (size // 2)]
        assert (corner, centre) == (0, 255)  # their alpha


def test_each_printer_keeps_its_own_uuid_through_changes_and_restarts(serve, tmp_path):
    server = serve(two_printers(tmp_path))

    def uuids():
        return [UUID(server.client(name).printer_attributes()["printer-uuid"]) for name in ("spare", "lab")]

    first = uuids()
    set_printer(server.admin("lab"), {"printer-name": "Renamed"}).ok()
    server.config["printers"]["spare"]["output"] = (tmp_path / "elsewhere").as_uri()
    server.restart()
    assert uuids() == first
    assert first[0] != first[1]


@pytest.mark.parametrize(
    ("locale", "paper"),
    [({"LANG": "en_US.UTF-8"}, LETTER), ({"LANG": "en_US.UTF-8", "LC_PAPER": "de_DE"}, A4), ({}, A4)],
)
def test_the_default_paper_follows_the_locale(serve, monkeypatch, locale, paper):
    for variable in ("LC_ALL", "LC_PAPER", "LANG"):
        monkeypatch.setenv(variable, locale.get(variable, ""))
    printer = serve().client().printer_attributes()
    assert printer["media-default"] == paper
    assert (printer["media-col-default"]["media-size"] == LETTER_SIZE) == (paper == LETTER)
