"""A Printer's PPD is fetched over HTTP or by CUPS-Get-PPD, on the terms of Get-Printer-Attributes."""

from email.utils import formatdate
from types import SimpleNamespace

import pytest

from ippserver.model.codes import CupsOperation, Operation, Status
from ippserver.web import ppds
from tests.support.people import guarded

PATH = "/printers/inbox.ppd"


@pytest.fixture
def server(serve, tmp_path):
    return serve(guarded(tmp_path / "out"))


def test_each_way_gives_the_same_ppd(client):
    fetched = client.http("GET", PATH)
    assert fetched.body.startswith(b'*PPD-Adobe: "4.3"\n')
    assert fetched.headers["Content-Type"] == "application/vnd.cups-ppd"
    assert client.http("GET", "/printers/INBOX.ppd").body == fetched.body
    assert client.send(CupsOperation.CUPS_GET_PPD).ok().message.data == fetched.body
    head = client.http("HEAD", PATH)
    assert (head.body, int(head.headers["Content-Length"])) == (b"", len(fetched.body))


def test_a_ppd_is_not_sent_again_until_it_changes_even_within_a_second(server, client, monkeypatch):
    def fetch(now, since):
        monkeypatch.setattr(ppds, "time", SimpleNamespace(time=lambda: now))
        return client.http("GET", PATH, headers={"If-Modified-Since": formatdate(since, usegmt=True)})

    assert fetch(1000.2, since=999).http_status == 200
    assert fetch(1005.1, since=1001).http_status == 304
    assert fetch(1005.2, since=2000).http_status == 200  # a date from a clock that has since been put back
    server.admin().send(Operation.SET_PRINTER_ATTRIBUTES, printer={"media-default": "iso_a5_148x210mm"}).ok()
    changed = fetch(1005.3, since=1005)
    assert b"*DefaultPageSize: A5\n" in changed.body
    assert changed.headers["Last-Modified"] == formatdate(1005, usegmt=True)
    assert [fetch(1009, since).http_status for since in (1005, 1006)] == [200, 304]


def test_a_name_may_have_dots_or_end_in_ppd(serve, tmp_path):
    names = ["a", "a.ppd", "b.ppd", "c.d"]
    printers = {
        name: {"output": (tmp_path / name).as_uri(), "attributes": {"printer-make-and-model": name}}
        for name in names
    }
    client = serve({"printers": printers}).client()
    for name in names:
        assert f'*NickName: "{name}"' in client.http("GET", f"/printers/{name}.ppd").body.decode()
        page = client.http("GET", f"/printers/{name}", headers={"Accept": "text/html"})
        assert (page.http_status, page.headers.get_content_type()) == (200, "text/html")


def test_a_printer_that_is_missing_or_shut_down_has_none(server, client):
    assert client.http("GET", "/printers/other.ppd").http_status == 404
    server.admin().send(Operation.SHUTDOWN_PRINTER).ok()
    assert client.http("GET", PATH).http_status == 404
    assert client.send(CupsOperation.CUPS_GET_PPD).status == Status.NOT_FOUND


def test_it_needs_tls_where_the_printer_does_but_never_an_account(serve, tmp_path):
    client = serve(guarded(tmp_path / "out", require_tls=True, require_account=True)).client()
    for one, status in ((client, 426), (client.over_tls(), 200)):
        for reply in (one.http("GET", PATH), one.send(CupsOperation.CUPS_GET_PPD)):
            assert (reply.http_status, b"*PPD-Adobe" in reply.body) == (status, status == 200)
