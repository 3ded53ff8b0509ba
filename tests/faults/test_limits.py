"""No limit is without a trial, and the limits on a request and its document."""

import importlib
import re
from pathlib import Path

import pytest

from ippserver.model.codes import Operation, Status
from tests.faults.bombs import MIB, deflated, gzipped
from tests.faults.trials import (
    BOMB,
    DEFAULTS,
    assert_refused,
    cap,
    leaving_nothing,
    lowered,
    shared_server,
    tries,
)
from tests.support.environment import CHECKOUT

LIMITS = lowered(document_size=8 * MIB)
HELD = {"job-hold-until": "indefinite"}
USUAL_VALUES = 3  # charset, language and printer-uri
UNKNOWN_GROUP = 0x0F
START = b"%PDF-1.4\n"


def test_each_key_of_limits_has_a_trial():
    names = [path.stem for path in Path(__file__).parent.glob("test_limits*.py")]
    members = [vars(importlib.import_module(f"tests.faults.{name}")).items() for name in names]
    tests = [test for found in members for name, test in found if name.startswith("test_")]
    assert {key for test in tests for key in getattr(test, "tried_limits", ())} == set(DEFAULTS)


def test_the_manual_lists_the_same_keys():
    section = (CHECKOUT / "docs/reference/configuration.md").read_text().partition("\n## Limits\n")[2]
    assert set(re.findall(r"^\| `([a-z-]+)`", section.partition("\n## ")[0], re.MULTILINE)) == set(DEFAULTS)


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    with shared_server(tmp_path_factory, {"limits": LIMITS}) as server:
        yield cap(server)


def of_size(client, size):
    def request(last):
        return client.encode(Operation.VALIDATE_JOB, operation={"x": [bytes(1000)] * 1043, "y": bytes(last)})

    return request(size - len(request(0)))


def of_values(client, count):
    return client.encode(Operation.VALIDATE_JOB, operation={"x": [1] * (count - USUAL_VALUES)})


def of_groups(client, count):
    return client.encode(Operation.VALIDATE_JOB, groups=[(UNKNOWN_GROUP, {})] * (count - 1))


def of_depth(client, depth):
    nested = 1
    for _ in range(depth):
        nested = {"x": nested}
    return client.encode(Operation.VALIDATE_JOB, job={"x": nested})


BUILDERS = {
    "attributes-size": of_size,
    "attribute-values": of_values,
    "attribute-groups": of_groups,
    "collection-depth": of_depth,
}


@tries(*BUILDERS)
@pytest.mark.parametrize("key", BUILDERS)
def test_attributes_are_taken_up_to_each_default_limit(server, client, key):
    client.http("POST", body=BUILDERS[key](client, DEFAULTS[key])).ok()
    with leaving_nothing(server):
        reply = client.http("POST", body=BUILDERS[key](client, DEFAULTS[key] + 1))
    assert_refused(reply, Status.REQUEST_ENTITY_TOO_LARGE, key)


def test_attributes_past_their_limit_are_refused_before_the_rest_is_sent(client):
    with client.raw() as raw:
        raw.begin(BOMB)
        raw.write(of_size(client, DEFAULTS["attributes-size"] + 100)[:-1])
        assert_refused(raw.reply(), Status.REQUEST_ENTITY_TOO_LARGE, "attributes-size")


def plain(size, start):
    yield start
    for done in range(len(start), size, MIB):
        yield b" " * min(MIB, size - done)


PACKINGS = {
    "none": ("none", plain),
    "gzip": ("gzip", lambda *shape: [gzipped(*shape)]),
    "deflate": ("deflate", lambda *shape: [deflated(*shape)]),
    "gzip that is not declared": ("none", lambda *shape: [gzipped(*shape)]),
}


def upload(client, packing, size):
    compression, pack = PACKINGS[packing]
    with client.raw() as raw:
        raw.socket.settimeout(600)  # four GiB take a while
        raw.begin()
        raw.chunk(client.encode(Operation.PRINT_JOB, operation={"compression": compression}, job=HELD))
        for piece in pack(size, START):
            raw.chunk(piece)
        return raw.finish()


@tries("document-size")
@pytest.mark.parametrize("packing", PACKINGS)
def test_a_document_is_measured_after_decompression(server, client, packing):
    most = LIMITS["document-size"]
    with leaving_nothing(server):
        assert_refused(upload(client, packing, most + 1), Status.REQUEST_ENTITY_TOO_LARGE, "document-size")
    job_id = upload(client, packing, most).job_id
    assert client.job(job_id, "job-k-octets")["job-k-octets"] == most // 1024
    server.admin().send(Operation.PURGE_JOBS).ok()


@pytest.mark.parametrize("packing", [name for name in PACKINGS if name != "none"])
def test_a_bomb_is_refused_before_the_rest_is_sent(server, client, packing):
    compression, pack = PACKINGS[packing]
    [bomb] = pack(LIMITS["document-size"] + BOMB, START)
    assert len(bomb) * 950 < LIMITS["document-size"] + BOMB
    with leaving_nothing(server), client.raw() as raw:
        raw.socket.settimeout(600)
        raw.begin()
        raw.chunk(client.encode(Operation.PRINT_JOB, operation={"compression": compression}, data=bomb))
        assert_refused(raw.reply(), Status.REQUEST_ENTITY_TOO_LARGE, "document-size")


@pytest.mark.parametrize(("coding", "pack"), [("gzip", gzipped), ("deflate", deflated)])
@pytest.mark.parametrize(
    "kind", ["application/ipp", "application/x-www-form-urlencoded", "multipart/form-data; boundary=x"]
)
def test_a_content_encoding_is_never_undone(server, client, coding, pack, kind):
    body = pack(BOMB, client.encode(Operation.PRINT_JOB, data=START))
    with leaving_nothing(server):
        reply = client.http("POST", body=body, headers={"Content-Encoding": coding, "Content-Type": kind})
    assert (reply.http_status, b"Content-Encoding" in reply.body) == (415, True)
