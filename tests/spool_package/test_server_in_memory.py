"""The whole server runs on a spool that has no folder, so it needs only the interface and a Disk."""

from types import SimpleNamespace

import pytest

from ippserver.model.codes import Operation
from spool import Disk
from tests.spool_package.memory import Memory, MemorySpool
from tests.support.documents import pdf
from tests.support.setting import HELD


class RoomyDisk(Disk):
    free_space, reserved = 1 << 40, 0

    def __init__(self, scratch_folder):
        self.scratch_folder = scratch_folder

    async def measure_free_space(self):
        pass

    allocate_reserve = shrink = measure_free_space

    async def set_aside(self, key, reason):
        raise AssertionError(f"{key} is damaged: {reason}")


@pytest.fixture
def memory(monkeypatch, tmp_path):
    memory = Memory()

    async def open_spool(_):
        spool = MemorySpool(memory)
        spool.disk = RoomyDisk(tmp_path)
        return spool

    monkeypatch.setattr("ippserver.server.LocalSpool", SimpleNamespace(open=open_spool))
    return memory


def test_jobs_are_kept_over_a_restart_converted_and_delivered(memory, serve):
    server, large = serve(), pdf("large", padding=300_000)
    client = server.client(user="ann")
    held = client.print_job(large, job=HELD)
    assert list(memory.contents.values()) == [large]

    server.restart()
    client.send(Operation.RELEASE_JOB, job_id=held).ok()
    text = client.print_job(b"plain text\n", operation={"document-format": "text/plain"})
    assert text > held
    for job_id in (held, text):
        client.wait_for_state(job_id, "completed")
    first, second = (path.read_bytes() for path in server.delivered())
    assert first == large
    assert second.startswith(b"%PDF")
    assert client.http("GET", "/healthz").body == b"ok\n"
    assert not (server.state_dir / "spool").exists()
