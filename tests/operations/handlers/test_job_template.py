"""Unsupported attributes and fidelity (RFC 8011 section 4.1.7), and media-col (PWG 5100.7)."""

import json
import re

import pytest

from ippserver.model.codes import Operation, Status
from ippserver.wire import Range, Resolution
from tests.support import documents
from tests.support.values import NO_VALUE, UNSUPPORTED, enum, name

A4, LETTER = "iso_a4_210x297mm", "na_letter_8.5x11in"
LETTER_SIZE = {"x-dimension": 21590, "y-dimension": 27940}
TWO_SIZES = {"media": A4, "media-col": {"media-size": LETTER_SIZE}}
STRICT = {"ipp-attribute-fidelity": True}
CREATING = [Operation.PRINT_JOB, Operation.VALIDATE_JOB, Operation.CREATE_JOB]


def submit(client, code, **request):
    return client.send(code, data=documents.pdf() if code == Operation.PRINT_JOB else b"", **request)


def handed_to_output(server, client, job):
    client.wait_for_state(client.print_job(job=job, operation=STRICT), "completed")
    (record,) = server.output_dir.glob("*.json")
    written = json.loads(record.read_text())
    return written.get("attributes", written)


@pytest.mark.parametrize("code", CREATING)
@pytest.mark.parametrize("fidelity", [True, False, None])
def test_fidelity_decides_whether_unsupported_attributes_refuse_the_job(client, code, fidelity):
    job = {"x-glitter": "gold", "sides": "three-sided", "copies": 2}
    reply = submit(client, code, operation={"ipp-attribute-fidelity": fidelity}, job=job)
    assert reply.status == (
        Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED if fidelity else Status.OK_IGNORED_OR_SUBSTITUTED
    )
    assert reply.unsupported == {"x-glitter": UNSUPPORTED, "sides": "three-sided"}
    assert "x-glitter" in reply.status_message
    if fidelity or code == Operation.VALIDATE_JOB:
        assert (reply.job, client.jobs(), client.jobs(which="completed")) == ({}, [], [])
    else:
        kept = client.job(reply.job_id)
        assert kept["copies"] == 2
        assert not {"x-glitter", "sides"} & kept.keys()


def test_an_unsupported_value_or_syntax_comes_back_as_it_was_sent(client):
    job = {
        "copies": 1000,
        "job-priority": 101,
        "print-quality": 99,
        "orientation-requested": "landscape",
        "printer-resolution": Resolution(7, 9, 3),
        "media": name("Vellum"),
        "job-hold-until": "doomsday",
    }
    reply = client.send(Operation.VALIDATE_JOB, job=job)
    assert reply.unsupported == job | {"media": "Vellum"}
    assert reply.unsupported.wire["media"] == (name("Vellum"),)


def test_only_the_unsupported_values_of_a_set_come_back(client):
    reply = client.send(Operation.CREATE_JOB, job={"finishings": [enum(3), enum(4), enum(5)]})
    assert reply.unsupported == {"finishings": [4, 5]}
    assert client.job(reply.job_id)["finishings"] == 3


def test_an_attribute_whose_support_is_false_is_unsupported_as_a_whole(serve, tmp_path):
    printer = {"output": tmp_path.as_uri(), "attributes": {"page-ranges-supported": False}}
    client = serve({"printers": {"plain": printer}}).client()
    reply = client.send(Operation.VALIDATE_JOB, job={"page-ranges": Range(1, 2)})
    assert reply.unsupported == {"page-ranges": UNSUPPORTED}


def test_a_settled_conflict_returns_what_was_ignored_and_not_what_is_used(client):
    reply = client.send(Operation.CREATE_JOB, job=TWO_SIZES | {"x-glitter": 1})
    assert reply.status == Status.OK_CONFLICTING
    used = TWO_SIZES.keys() & client.job(reply.job_id).keys()
    assert len(used) == 1
    assert reply.unsupported.keys() == {"x-glitter", *TWO_SIZES} - used


def test_with_fidelity_a_conflict_outranks_an_unsupported_attribute(client):
    reply = client.send(Operation.VALIDATE_JOB, operation=STRICT, job={"x-glitter": 1} | TWO_SIZES)
    assert reply.status == Status.CONFLICTING_ATTRIBUTES
    assert reply.unsupported == {"x-glitter": UNSUPPORTED} | TWO_SIZES


def test_every_advertised_value_and_default_is_accepted_with_fidelity(client):
    printer = client.printer_attributes("job-template")
    tried = set()
    for key, values in printer.wire.items():
        attribute, _, kind = key.rpartition("-")
        if values[0].data is True or key in (
            "job-priority-supported",
            "media-col-supported",
            "overrides-supported",
        ):
            continue  # these do not list values
        if key == "orientation-requested-default":  # the document decides (RFC 8011 section 5.2.10)
            assert printer[key] == NO_VALUE
            continue
        for value in values if kind in ("supported", "default", "ready") else ():
            if re.search("custom_m|Range", str(value.data)) and attribute.startswith("media"):
                continue  # a range of sizes is no size
            for each in [value.data.lower, value.data.upper] if isinstance(value.data, Range) else [value]:
                is_member = attribute in printer["media-col-supported"]
                job = {"media-col": {attribute: each}} if is_member else {attribute: each}
                reply = client.send(Operation.VALIDATE_JOB, operation=STRICT, job=job)
                assert reply.status == Status.OK, (key, each, reply)
                tried.add(attribute)
    assert {"copies", "media", "media-col", "sides", "job-hold-until"} <= tried


def test_defaults_reach_the_output_but_are_not_stored_on_the_job(server, client):
    defaults = client.printer_attributes()
    given = handed_to_output(server, client, {"copies": 3})
    assert (given["copies"], given["media"]) == (3, defaults["media-default"])
    assert given["sides"] == defaults["sides-default"]
    (job,) = client.jobs("job-template", which="completed")
    assert job == {"copies": 3, "job-priority": defaults["job-priority-default"]}


@pytest.mark.parametrize(
    "media_col",
    [
        {"media-size": LETTER_SIZE},
        {"media-size": {"y-dimension": 27940, "x-dimension": 21590}, "media-type": "auto"},
        {"media-size": {"x-dimension": 21600, "y-dimension": 27900}},  # rounded to millimetres
        {"media-size-name": LETTER},
    ],
)
def test_media_col_chooses_the_medium(keeping, media_col):
    assert handed_to_output(keeping, keeping.client(), {"media-col": media_col})["media"] == LETTER


def test_only_the_members_at_fault_come_back(client):
    media_col = {"media-size": LETTER_SIZE, "media-type": "x-slate", "x-scent": "pine"}
    reply = client.send(Operation.CREATE_JOB, job={"media-col": media_col})
    assert reply.unsupported == {"media-col": {"media-type": "x-slate", "x-scent": UNSUPPORTED}}
    assert client.job(reply.job_id)["media-col"] == {"media-size": LETTER_SIZE}


@pytest.mark.parametrize(
    "size",
    [{"x-dimension": 12345, "y-dimension": 543210}, {"x-dimension": 21000}, {"x-dimension": "wide"}, "big"],
)
def test_a_size_that_the_printer_lacks_is_unsupported(client, size):
    reply = client.send(Operation.VALIDATE_JOB, operation=STRICT, job={"media-col": {"media-size": size}})
    assert reply.status == Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED
    assert reply.unsupported == {"media-col": {"media-size": size}}


def test_a_job_size_beyond_the_supported_range_is_refused_whatever_the_fidelity(serve, tmp_path):
    printer = {"output": tmp_path.as_uri(), "attributes": {"job-k-octets-supported": "0-2"}}
    client = serve({"printers": {"small": printer}}).client()
    reply = client.send(Operation.VALIDATE_JOB, operation={"job-k-octets": 3})
    assert (reply.status, reply.unsupported) == (
        Status.ATTRIBUTES_OR_VALUES_NOT_SUPPORTED,
        {"job-k-octets": 3},
    )
    assert client.send(Operation.PRINT_JOB, data=b"x" * 2049).status == Status.REQUEST_ENTITY_TOO_LARGE
    assert client.send(Operation.PRINT_JOB, data=b"x" * 2048).status == Status.OK
