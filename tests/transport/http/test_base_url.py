"""The names here are only written in headers; every connection goes to loopback."""

import pytest

from ippserver.model.codes import Operation


def returned_uri(client, **request):
    reply = client.send(Operation.GET_PRINTER_ATTRIBUTES, **request).ok()
    return reply.printer.all("printer-uri-supported")[0]


@pytest.mark.parametrize(
    ("host", "authority"),
    [
        ("print.example:9631", "print.example:9631"),
        ("192.0.2.7:631", "192.0.2.7:631"),
        ("[2001:db8::1]:8631", "[2001:db8::1]:8631"),
        ("[fe80::1%eth0]:631", "[v1.fe80::1+eth0]:631"),
        ("[fe80::1%25eth0]:631", "[v1.fe80::1+eth0]:631"),
    ],
)
def test_uris_follow_the_host_that_was_dialled(client, host, authority):
    assert returned_uri(client, headers={"Host": host}) == f"ipp://{authority}/ipp/print"
    created = client.send(Operation.CREATE_JOB, headers={"Host": host})
    assert created.job["job-uri"] == f"ipp://{authority}/ipp/print/inbox/1"


@pytest.mark.parametrize(("written", "port"), [("", 631), (":9631", 9631)])
def test_a_host_with_no_port_takes_that_of_the_printer_uri(client, written, port):
    target = {"printer-uri": f"ipp://localhost{written}/ipp/print"}
    uri = returned_uri(client, headers={"Host": "print.example"}, operation=target)
    assert uri == f"ipp://print.example:{port}/ipp/print"


@pytest.mark.parametrize(
    "host", ["", "a b", "a/b", "<b>", "a@b", "a:99999", "a:x", "[::1", "[1.2.3.4]", "é", "a" * 300]
)
def test_rubbish_for_a_host_gives_way_to_the_socket_address(server, client, host):
    assert returned_uri(client, headers={"Host": host}) == server.uri()


@pytest.mark.parametrize("scheme", ["http", "ipp"])
@pytest.mark.parametrize("authority", ["print.example:9631", "[2001:db8::1]:631", "xn--:631"])
def test_an_absolute_target_outranks_the_host(client, scheme, authority):
    assert returned_uri(client, path=f"{scheme}://{authority}/ipp/print") == f"ipp://{authority}/ipp/print"


@pytest.mark.parametrize("target", ["http://a:99999/", "http://a:x/", "http://[::1/", "http://[x]/"])
def test_a_broken_absolute_target_is_a_bad_request(client, target):
    with client.raw() as raw:
        raw.begin(0, path=target)
        assert raw.reply().http_status == 400
