import asyncio
import errno
import os
import select

import pytest

from ippserver.backends import OutputUnavailableError
from ippserver.backends.registry import open_backend
from ippserver.model.codes import Operation
from tests.backends.jobs import LARGE, cancel, document, job
from tests.backends.peers import restart, trouble
from tests.support import documents
from tests.support.waiting import PATIENCE

DOCUMENT = documents.pdf(padding=300_000) + bytes(range(256))


class Port:
    """A Port is a device node that comes and goes, as a USB printer's does."""

    def __init__(self, path, kind):
        self.path, self.kind, self.uri = path, kind, f"device://{path}"
        self._descriptors = []

    def plug(self):
        if self.kind == "fifo":
            os.mkfifo(self.path)
            self._descriptors = [os.open(self.path, os.O_RDWR)]
        else:
            self._descriptors = os.openpty()
            self.path.symlink_to(os.ttyname(self._descriptors[1]))

    def unplug(self):
        self.path.unlink(missing_ok=True)
        for descriptor in self._descriptors:
            os.close(descriptor)
        self._descriptors = []

    def has_data(self, within=PATIENCE):
        return bool(select.select(self._descriptors[:1], [], [], within)[0])

    def read(self, count):
        data = b""
        while len(data) < count:
            assert self.has_data(), f"{len(data)} of {count} bytes came"
            data += os.read(self._descriptors[0], count - len(data))
        return data


@pytest.fixture(params=["fifo", "pty"])
def port(request, tmp_path):
    yield (port := Port(tmp_path / "lp0", request.param))
    port.unplug()


only_fifo = pytest.mark.parametrize("port", ["fifo"], indirect=True)


def test_copies_arrive_unchanged_once_the_printer_is_plugged_in(serve, port):
    client = serve(output=port.uri).client()
    job_id = client.print_job(DOCUMENT, job={"copies": 2})
    assert trouble(client, "plugged in") == ["connecting-to-device"]
    assert not os.path.lexists(port.path)
    port.plug()
    assert port.read(2 * len(DOCUMENT)) == 2 * DOCUMENT
    client.wait_for_state(job_id, "completed")


def test_a_printer_that_is_unplugged_midway_gets_the_whole_document_again(serve, port):
    port.plug()
    client = serve(output=port.uri).client()
    job_id = client.print_job(DOCUMENT)
    port.read(1000)
    port.unplug()
    trouble(client, "plugged in")
    port.plug()
    assert port.read(len(DOCUMENT)) == DOCUMENT
    client.wait_for_state(job_id, "completed")


def test_a_job_on_a_stalled_printer_can_be_canceled_and_restarted(serve, port):
    port.plug()
    client = serve(output=port.uri).client(user="ada")
    job_id = client.print_job(DOCUMENT)
    assert port.has_data()
    client.send(Operation.CANCEL_JOB, job_id=job_id).ok()
    client.wait_for_state(job_id, "canceled")
    port.unplug()
    port.path.symlink_to(os.devnull)  # a node that cannot be polled
    restart(client, job_id)


@only_fifo
def test_a_job_is_not_complete_until_the_node_has_drained_and_a_stall_is_shown(serve, port, monkeypatch):
    monkeypatch.setattr("ippserver.backends.device.node._STALL_SECONDS", 0.05)
    port.plug()
    client = serve(output=port.uri).client()
    job_id = client.print_job()
    assert trouble(client, "takes no data") == ["timed-out"]
    assert client.job(job_id)["job-state"] == 5
    assert port.read(len(documents.pdf())) == documents.pdf()
    client.wait_for_state(job_id, "completed")


@only_fifo
async def test_unplugging_before_the_last_bytes_are_taken_is_no_delivery(port):
    port.plug()
    task = asyncio.create_task(open_backend(port.uri).deliver(job()))
    assert await asyncio.to_thread(port.has_data)
    port.unplug()
    with pytest.raises(OutputUnavailableError, match=r"^lost"):
        await task


async def test_a_node_that_has_no_room_is_out_of_paper_and_is_waited_for():
    backend = open_backend("device:///dev/full")
    task = asyncio.create_task(backend.deliver(job(document(LARGE))))
    async with asyncio.timeout(PATIENCE):
        while (await backend.describe())["printer-state-reasons"] != "media-empty":
            await asyncio.sleep(0.01)
    await cancel(task)
    assert await backend.describe() == {"printer-state-reasons": "none"}


def test_a_regular_file_is_left_alone(serve, tmp_path):
    (tmp_path / "lp0").write_text("notes")
    client = serve(output=f"device://{tmp_path}/lp0").client()
    client.print_job()
    assert trouble(client, "not a printer's device node") == ["other"]
    assert (tmp_path / "lp0").read_text() == "notes"


@only_fifo
async def test_a_fifo_with_no_reader_is_unavailable(port):
    os.mkfifo(port.path)
    with pytest.raises(OutputUnavailableError, match=os.strerror(errno.ENXIO)):
        await open_backend(port.uri).deliver(job())
