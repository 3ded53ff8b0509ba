"""RFC 8011 section 4.1.4, and the repair of names."""

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import Localized
from tests.support import documents
from tests.support.values import name


def octets(raw):
    """A string that goes on the wire as just these octets."""
    return raw.decode("utf-8", "surrogateescape")


def job_name_in(client, job_id, charset):
    reply = client.send(
        Operation.GET_JOB_ATTRIBUTES, job_id=job_id, operation={"attributes-charset": charset}
    )
    assert reply.operation["attributes-charset"] == charset
    return reply.job["job-name"].encode("utf-8", "surrogateescape")


@pytest.mark.parametrize(
    ("charset", "title"),
    [("utf-8", "Grüße"), ("iso-8859-1", "Grüße"), ("iso-8859-1", "Ã©"), ("us-ascii", "Hi")],
)
def test_a_name_is_converted_from_the_charset_of_its_request_to_that_of_each_query(client, charset, title):
    operation = {"attributes-charset": charset, "job-name": octets(title.encode(charset))}
    reply = client.send(Operation.CREATE_JOB, operation=operation)
    assert (reply.status, reply.operation["attributes-charset"]) == (Status.OK, charset)
    assert client.job(reply.job_id)["attributes-charset"] == charset
    for asked in ("utf-8", "iso-8859-1", "us-ascii"):
        assert job_name_in(client, reply.job_id, asked) == title.encode(asked, "replace")


def test_what_a_charset_lacks_is_replaced_only_in_the_reply(client):
    job_id = client.create_job(operation={"job-name": "é報告"})
    assert job_name_in(client, job_id, "iso-8859-1") == b"\xe9??"
    assert job_name_in(client, job_id, "utf-8") == "é報告".encode()


def test_printer_text_and_returned_values_are_converted_too(serve, tmp_path):
    printer = {"output": tmp_path.as_uri(), "attributes": {"printer-location": "Büro"}}
    client = serve({"printers": {"office": printer}}).client()
    latin = {"attributes-charset": "iso-8859-1"}
    location = client.send(Operation.GET_PRINTER_ATTRIBUTES, operation=latin).printer["printer-location"]
    assert location == octets(b"B\xfcro")
    job = {"media-col": {"media-type": name(octets(b"B\xfctten"))}}
    reply = client.send(Operation.VALIDATE_JOB, operation=latin, job=job)
    assert reply.unsupported == {"media-col": {"media-type": octets(b"B\xfctten")}}
    assert octets(b"B\xfctten") in reply.status_message


def test_an_owner_is_the_same_in_any_charset_and_language(client):
    job_id = client.as_user("Zoë").create_job()
    operation = {"attributes-charset": "iso-8859-1", "attributes-natural-language": "fr"}
    reply = client.as_user(octets(b"Zo\xeb")).send(Operation.CANCEL_JOB, job_id=job_id, operation=operation)
    assert reply.status == Status.OK


def test_another_charset_is_refused_in_utf_8(client):
    reply = client.send(Operation.CREATE_JOB, operation={"attributes-charset": "shift_jis"})
    assert (reply.status, reply.operation["attributes-charset"]) == (Status.CHARSET_NOT_SUPPORTED, "utf-8")
    assert client.jobs() == []


@pytest.mark.parametrize("language", ["fr", "de-ch", "en-gb", "tlh"])
def test_any_language_is_accepted_and_remembered_with_each_name(client, language):
    operation = {"attributes-natural-language": language, "job-name": "Rapport"}
    reply = client.send(Operation.CREATE_JOB, operation=operation)
    assert (reply.status, reply.operation["attributes-natural-language"]) == (Status.OK, "en")
    job = client.job(reply.job_id)
    assert job["attributes-natural-language"] == language
    assert job["job-name"] == Localized("Rapport", language)
    assert job["job-originating-user-name"] == Localized("ada", language)


def test_a_name_with_its_own_language_keeps_it_across_a_restart(server, client):
    job_id = client.create_job(
        operation={"attributes-natural-language": "fr", "job-name": name("Brief", "de")}
    )
    server.restart()
    job = client.job(job_id)
    assert job["job-name"] == Localized("Brief", "de")
    assert job["job-originating-user-name"] == Localized("ada", "fr")


FLAWED_NAMES = [
    pytest.param("x" * 300, "x" * 255, Status.REQUEST_VALUE_TOO_LONG, id="long"),
    pytest.param("é" * 200, "é" * 127, Status.REQUEST_VALUE_TOO_LONG, id="long-in-octets"),
    pytest.param(octets(b"Caf\xe9 \x80"), "Café €", Status.BAD_REQUEST, id="windows-1252"),
    pytest.param("two\nlines\0", "two lines ", Status.BAD_REQUEST, id="control-characters"),
]


@pytest.mark.parametrize(("sent", "repaired", "refusal"), FLAWED_NAMES)
def test_a_flawed_job_name_is_repaired_and_reported_unless_fidelity_is_on(
    server, client, sent, repaired, refusal
):
    strict = {"job-name": sent, "ipp-attribute-fidelity": True}
    assert client.send(Operation.PRINT_JOB, operation=strict, data=documents.pdf("no")).status == refusal
    reply = client.send(Operation.PRINT_JOB, operation={"job-name": sent}, data=documents.pdf())
    assert (reply.status, list(reply.unsupported)) == (Status.OK_IGNORED_OR_SUBSTITUTED, ["job-name"])
    assert client.wait_for_state(reply.job_id, "completed")["job-name"] == repaired
    assert [path.read_bytes() for path in server.delivered()] == [documents.pdf()]


def test_a_name_of_255_octets_needs_no_repair(client):
    reply = client.send(Operation.CREATE_JOB, operation={"job-name": name("€" * 85, "fr")})
    assert reply.status == Status.OK
    assert client.job(reply.job_id)["job-name"] == Localized("€" * 85, "fr")
