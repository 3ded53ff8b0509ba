"""What a monitoring system sees."""

import shutil
import threading

import pytest

from ippserver.web import health
from spool.storage import Storage
from tests.support.waiting import eventually


@pytest.fixture
def probing_each_time(monkeypatch):
    monkeypatch.setattr(health, "_FRESH_FOR", 0)


def health_of(client):
    reply = client.http("GET", "/healthz")
    return reply.http_status, reply.body.decode().strip()


def test_health_fails_while_documents_cannot_be_written(server, client, probing_each_time):
    assert health_of(client) == (200, "ok")
    documents = server.state_dir / "spool" / "documents"
    shutil.rmtree(documents)
    assert health_of(client) == (503, "cannot write to the spool: No such file or directory")
    documents.mkdir()
    assert health_of(client) == (200, "ok")
    assert not list(documents.iterdir())


def test_health_fails_on_a_full_disk(serve):
    status, cause = health_of(serve({"limits": {"free-space": 1 << 60}}).client())
    assert status == 503
    assert "limits.free-space" in cause


def test_health_fails_while_a_write_hangs_and_starts_no_other(client, monkeypatch):
    writes, disk = [], threading.Event()
    monkeypatch.setattr(Storage, "probe", lambda _: (writes.append(1), disk.wait(20)))
    monkeypatch.setattr(health, "_ANSWER_WITHIN", 0.05)
    monkeypatch.setattr(health, "_FRESH_FOR", 0)
    answers = {health_of(client) for _ in range(3)}
    monkeypatch.setattr(health, "_FRESH_FOR", 3600)
    disk.set()
    assert answers == {(503, "a write to the spool has not finished in 0.05 seconds")}
    for _ in range(3):
        eventually(lambda: health_of(client) == (200, "ok"))
    assert writes == [1]
