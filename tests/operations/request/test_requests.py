"""What every request is checked for: RFC 8011 section 4.1, in the order of RFC 3196 section 3.1.2.1."""

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import GroupTag, Tag, Value
from tests.support import documents
from tests.support.values import UNSUPPORTED, integer, keyword, name, text

QUERY = Operation.GET_PRINTER_ATTRIBUTES
UNASSIGNED_OPERATION = 0x3FF0
UNASSIGNED_GROUP = 0x0E
CHARSET, LANGUAGE = ("attributes-charset", "utf-8"), ("attributes-natural-language", "en")


def test_the_request_id_is_echoed(client):
    for request_id in (1, 0x01020304, 2**31 - 1):
        assert client.send(QUERY, request_id=request_id).ok().message.request_id == request_id


@pytest.mark.parametrize("octets", [b"\0\0\0\0", b"\x80\0\0\0", b"\xff\xff\xff\xfe"])
def test_a_request_id_out_of_range_is_refused_with_all_its_bits_echoed(client, octets):
    request = client.encode(QUERY)
    reply = client.http("POST", body=request[:4] + octets + request[8:])
    assert (reply.status, reply.body[4:8]) == (Status.BAD_REQUEST, octets)


def test_the_reply_has_the_closest_version(client):
    closest = {(1, 0): (1, 0), (1, 1): (1, 1), (1, 9): (1, 1), (2, 0): (2, 0), (2, 9): (2, 0)}
    assert {asked: client.send(QUERY, version=asked).ok().message.version for asked in closest} == closest


@pytest.mark.parametrize(("asked", "closest"), [((0, 0), (1, 0)), ((0, 9), (1, 0)), ((3, 0), (2, 0))])
def test_another_major_version_is_refused_with_the_closest(client, asked, closest):
    reply = client.send(QUERY, version=asked, request_id=7)
    assert reply.status == Status.VERSION_NOT_SUPPORTED
    assert (reply.message.version, reply.message.request_id) == (closest, 7)
    assert not reply.printer


def test_a_printer_takes_only_the_versions_and_operations_that_it_lists(serve, tmp_path):
    operations = ["Get-Printer-Attributes", "Set-Printer-Attributes", "Get-Printer-Supported-Values"]
    attributes = {"ipp-versions-supported": ["1.1"], "operations-supported": operations}
    client = serve({"printers": {"old": {"output": tmp_path.as_uri(), "attributes": attributes}}}).client()
    refused = client.send(QUERY, version=(2, 0))
    assert (refused.status, refused.message.version) == (Status.VERSION_NOT_SUPPORTED, (1, 1))
    assert client.send(QUERY, version=(1, 0)).ok().message.version == (1, 1)
    assert client.send(Operation.GET_JOBS, version=(1, 1)).status == Status.OPERATION_NOT_SUPPORTED


def test_every_advertised_operation_is_served(server):
    admin = server.admin()
    advertised = admin.printer_attributes().all("operations-supported")
    assert {*range(0x04, 0x07), *range(0x08, 0x0F), 0x02, 0x10, 0x11, 0x12} <= set(advertised)
    for code in advertised:  # with no target, so that none of them acts
        assert admin.send(code, operation={"printer-uri": None}).status == Status.BAD_REQUEST, code


def test_a_reply_begins_with_charset_and_language_and_keeps_its_groups_in_order(client):
    reply = client.send(Operation.PRINT_JOB, job={"x-glitter": True}, data=documents.pdf())
    assert [group.tag for group in reply.message.groups] == [
        GroupTag.OPERATION,
        GroupTag.UNSUPPORTED,
        GroupTag.JOB,
    ]
    for each in (reply, client.send(UNASSIGNED_OPERATION), client.send(QUERY, defaults=False)):
        assert list(each.operation.items())[:2] == [CHARSET, LANGUAGE]
        assert each.operation.tag("attributes-charset") == Tag.CHARSET
        assert each.operation.tag("attributes-natural-language") == Tag.NATURAL_LANGUAGE


def test_a_plain_success_has_no_unsupported_group(client):
    reply = client.send(QUERY)
    assert reply.status == Status.OK
    assert [group.tag for group in reply.message.groups] == [GroupTag.OPERATION, GroupTag.PRINTER]


@pytest.mark.parametrize("order", ["", "t", "ct", "lt", "cl", "lct", "tcl", "ctl", "cclt", "cltl", "cltt"])
def test_charset_language_and_target_must_each_come_once_and_the_first_two_first(client, order):
    attributes = {"c": CHARSET, "l": LANGUAGE, "t": ("printer-uri", client.uri)}
    reply = client.send(QUERY, defaults=False, operation=[attributes[letter] for letter in order])
    assert reply.status == Status.BAD_REQUEST
    assert reply.status_message
    assert not reply.printer


@pytest.mark.parametrize(
    ("order", "status"),
    [
        ("oj", Status.OK),
        ("oe", Status.OK),
        ("oju", Status.OK),
        ("", Status.BAD_REQUEST),
        ("j", Status.BAD_REQUEST),
        ("jo", Status.BAD_REQUEST),
        ("oo", Status.BAD_REQUEST),
        ("ojj", Status.BAD_REQUEST),
        ("uo", Status.BAD_REQUEST),
        ("ouj", Status.BAD_REQUEST),
    ],
)
def test_groups_come_once_and_in_order_and_an_unknown_one_only_last(client, order, status):
    groups = {
        "o": (GroupTag.OPERATION, [CHARSET, LANGUAGE, ("printer-uri", client.uri)]),
        "j": (GroupTag.JOB, {"copies": 1}),
        "e": (GroupTag.JOB, {}),
        "u": (UNASSIGNED_GROUP, {"x-future": 1}),
    }
    given = [groups[letter] for letter in order]
    assert client.send(Operation.VALIDATE_JOB, defaults=False, operation=None, groups=given).status == status


def test_a_duplicate_job_attribute_or_member_is_refused_and_makes_no_job(client):
    twice = client.send(Operation.CREATE_JOB, job=[("copies", 1), ("sides", "one-sided"), ("copies", 2)])
    assert twice.status == Status.BAD_REQUEST
    assert "copies" in twice.status_message
    request = client.encode(
        Operation.CREATE_JOB, job={"media-col": {"media-type": "auto", "media-tzpe": "x"}}
    )
    assert client.http("POST", body=request.replace(b"tzpe", b"type")).status == Status.BAD_REQUEST
    assert client.jobs() == []


@pytest.mark.parametrize(
    ("code", "attribute", "value"),
    [
        (QUERY, "attributes-charset", keyword("utf-8")),
        (QUERY, "attributes-charset", ""),
        (QUERY, "attributes-charset", ["utf-8", "us-ascii"]),
        (QUERY, "attributes-natural-language", ""),
        (QUERY, "attributes-natural-language", name("en")),
        (QUERY, "printer-uri", text("ipp://localhost/ipp/print")),
        (QUERY, "requesting-user-name", 7),
        (QUERY, "requested-attributes", ["all", integer(1)]),
        (Operation.GET_JOBS, "limit", 0),
        (Operation.GET_JOBS, "my-jobs", "true"),
        (Operation.GET_JOBS, "which-jobs", ["completed", "not-completed"]),
        (Operation.GET_JOB_ATTRIBUTES, "job-id", -1),
        (Operation.VALIDATE_JOB, "ipp-attribute-fidelity", 1),
        (Operation.VALIDATE_JOB, "job-name", ["one", "two"]),
        (Operation.VALIDATE_JOB, "document-format", ""),
        (Operation.VALIDATE_JOB, "document-natural-language", ""),
        (Operation.VALIDATE_JOB, "job-k-octets", "many"),
    ],
)
def test_a_malformed_operation_attribute_is_a_bad_request_that_names_it(client, code, attribute, value):
    reply = client.send(code, operation={attribute: value})
    assert reply.status == Status.BAD_REQUEST
    assert attribute in reply.status_message


def test_an_operation_attribute_that_is_too_long_has_its_own_status(client):
    too_long = {
        "attributes-charset": "x" * 64,
        "attributes-natural-language": "x" * 64,
        "printer-uri": client.uri + "/" * 1024,
        "document-format": "a/" + "x" * 254,
        "compression": "x" * 256,
    }
    for attribute, value in too_long.items():
        reply = client.send(Operation.VALIDATE_JOB, operation={attribute: value})
        assert reply.status == Status.REQUEST_VALUE_TOO_LONG, attribute


@pytest.mark.parametrize("fidelity", [True, False])
def test_an_unknown_operation_attribute_is_ignored_whatever_the_fidelity(client, fidelity):
    operation = {"ipp-attribute-fidelity": fidelity, "x-mood": "calm", "x-odd": Value(0x4B, b"?")}
    reply = client.send(Operation.VALIDATE_JOB, operation=operation)
    assert reply.status == Status.OK_IGNORED_OR_SUBSTITUTED
    assert reply.unsupported == {"x-mood": UNSUPPORTED, "x-odd": UNSUPPORTED}


def test_of_several_faults_the_gravest_gives_the_status(client):
    request = {"code": UNASSIGNED_OPERATION, "version": (9, 0), "job": {"x-glitter": True}}
    operation = {
        "attributes-charset": "koi8-r",
        "printer-uri": f"{client.uri}/absent",
        "document-format": "image/x-unknown",
        "ipp-attribute-fidelity": True,
    }

    def status():
        return client.send(**request, operation=operation).status

    assert status() == Status.VERSION_NOT_SUPPORTED
    del request["version"]
    assert status() == Status.OPERATION_NOT_SUPPORTED
    request["code"] = Operation.VALIDATE_JOB
    assert status() == Status.CHARSET_NOT_SUPPORTED
    del operation["attributes-charset"]
    assert status() == Status.NOT_FOUND
    del operation["printer-uri"]
    assert status() == Status.DOCUMENT_FORMAT_NOT_SUPPORTED
    del operation["document-format"]
    operation["compression"] = "compress"
    assert status() == Status.COMPRESSION_NOT_SUPPORTED
    del operation["compression"]
    assert status() == Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
    del operation["ipp-attribute-fidelity"]
    assert status() == Status.OK_IGNORED_OR_SUBSTITUTED


def test_a_long_status_message_is_cut_between_characters(client):
    reply = client.send(Operation.VALIDATE_JOB, job={f"x-{number}-{'é' * 40}": 1 for number in range(30)})
    assert len(reply.unsupported) == 30
    assert reply.operation.tag("status-message") == Tag.TEXT
    assert 200 < len(reply.status_message.encode()) <= 255
    assert 255 < len(reply.operation["detailed-status-message"].encode()) <= 1023
