import asyncio
import socket
import struct
import threading
from contextlib import suppress

import pytest

from ippserver.backends import DeliveryInterruptedError, OutputUnavailableError
from ippserver.backends.registry import open_backend
from tests.backends.jobs import LARGE, Attempts, cancel, damaged_spool, document, job, never, until


class Device:
    """A Device serves each connection in turn with the next of `behaviours`, and then with `take`."""

    def __init__(self, *behaviours, host="127.0.0.1"):
        self._listener = socket.create_server(
            (host, 0), family=socket.AF_INET6 if ":" in host else socket.AF_INET
        )
        self.port = self._listener.getsockname()[1]
        self.uri = f"socket://{f'[{host}]' if ':' in host else host}:{self.port}"
        self.received = []
        self.connections = 0
        self.release = threading.Event()
        self._thread = threading.Thread(target=self._serve, args=(iter(behaviours),), daemon=True)

    def __enter__(self):
        self._thread.start()
        return self

    def __exit__(self, *_):
        self.release.set()
        self._listener.shutdown(socket.SHUT_RDWR)
        self._thread.join(20)
        self._listener.close()

    def _serve(self, behaviours):
        with suppress(OSError):
            while True:
                with self._listener.accept()[0] as connection:
                    self.connections += 1
                    next(behaviours, take)(self, connection)


def take(device, connection):
    try:
        device.received.append(b"".join(iter(lambda: connection.recv(1 << 20), b"")))
    except ConnectionResetError:
        device.received.append("reset")


def take_and_stay(device, connection):
    take(device, connection)
    device.release.wait(20)


def stall(device, connection):
    device.release.wait(20)
    take(device, connection)


def talk_first(device, connection):
    connection.sendall(LARGE)
    take(device, connection)


def half_close_first(device, connection):
    connection.shutdown(socket.SHUT_WR)
    take(device, connection)


def close_at_once(device, connection):
    pass


def close_midway(device, connection):
    connection.recv(4)


def reset_at_once(device, connection):
    connection.setsockopt(socket.SOL_SOCKET, socket.SO_LINGER, struct.pack("ii", 1, 0))


@pytest.mark.parametrize("behaviour", [take, talk_first, half_close_first])
async def test_a_document_arrives_whole(behaviour):
    with Device(behaviour) as device:
        await open_backend(device.uri).deliver(job(document(LARGE)))
    assert device.received == [LARGE]


async def test_a_device_is_reached_over_ipv6():
    try:
        device = Device(host="::1")
    except OSError:
        pytest.skip("this machine has no IPv6 loopback")
    with device:
        await open_backend(device.uri).deliver(job(document(b"a")))
    assert device.received == [b"a"]


async def test_each_address_of_a_name_is_tried(monkeypatch):
    with Device() as device, socket.socket() as absent:
        absent.bind(("127.0.0.1", 0))

        async def resolve(*_, **__):
            return [
                (socket.AF_INET, 0, 0, "", at) for at in (absent.getsockname(), ("127.0.0.1", device.port))
            ]

        monkeypatch.setattr(asyncio.get_running_loop(), "getaddrinfo", resolve)
        await open_backend(f"socket://localhost:{device.port}").deliver(job(document(b"a")))
    assert device.received == [b"a"]


@pytest.mark.parametrize(("handling", "order"), [("collated", b"a b a b"), ("uncollated", b"a a b b")])
async def test_copies_are_sent_in_the_order_asked_for(handling, order):
    attributes = {"copies": 2, "multiple-document-handling": f"separate-documents-{handling}-copies"}
    with Device() as device:
        await open_backend(device.uri).deliver(job(document(b"a"), document(b"b"), attributes=attributes))
    assert device.received == order.split()


async def test_delivery_waits_for_the_device_to_close():
    with Device(take_and_stay) as device:
        task = asyncio.create_task(open_backend(device.uri).deliver(job()))
        await until(lambda: device.received)
        await asyncio.sleep(0.2)
        assert not task.done()
        device.release.set()
        await task


async def test_a_device_that_never_closes_has_the_job_at_the_time_limit():
    with Device(take_and_stay) as device:
        async with asyncio.timeout(15):
            await open_backend(f"{device.uri}?timeout=0.05").deliver(job(document(b"a")))
    assert device.received == [b"a"]


@pytest.mark.parametrize("size", [400_000, len(LARGE)], ids=["in our send buffer", "beyond it"])
async def test_the_time_limit_does_not_cut_off_a_device_that_stopped_reading(size):
    with Device(stall) as device:
        task = asyncio.create_task(
            open_backend(f"{device.uri}?timeout=0.01").deliver(job(document(LARGE[:size])))
        )
        await asyncio.sleep(0.3)
        assert not task.done()
        device.release.set()
        await task
    assert device.received == [LARGE[:size]]


async def test_an_absent_device_is_unavailable():
    with socket.socket() as absent:
        absent.bind(("127.0.0.1", 0))
        uri = f"socket://127.0.0.1:{absent.getsockname()[1]}"
        with pytest.raises(OutputUnavailableError, match=f"connect to {uri}: Connection refused") as error:
            await open_backend(uri).deliver(job())
    assert error.value.reason == "connecting-to-device"


async def test_a_device_that_does_not_answer_is_unavailable(monkeypatch):
    monkeypatch.setattr("ippserver.backends.common.tcp._CONNECT_SECONDS", 0.1)
    with (
        socket.create_server(("127.0.0.1", 0), backlog=0) as full,
        socket.create_connection(full.getsockname()),
    ):
        backend = open_backend(f"socket://127.0.0.1:{full.getsockname()[1]}")
        with pytest.raises(OutputUnavailableError, match="no answer"):
            await backend.deliver(job())


@pytest.mark.parametrize("data", [b"a short document", LARGE], ids=["small", "large"])
@pytest.mark.parametrize("behaviour", [close_at_once, close_midway, reset_at_once])
async def test_a_retry_after_a_drop_goes_on_with_the_document_that_was_cut(behaviour, data):
    with Device(take, behaviour) as device:
        attempts = Attempts(device.uri, document(b"first"), document(data))
        with pytest.raises(OutputUnavailableError, match=device.uri) as raised:
            await attempts.deliver()
        await attempts.deliver()
    assert isinstance(raised.value, DeliveryInterruptedError) == (behaviour is close_midway)
    assert device.received == [b"first", data]


@pytest.mark.parametrize("cut", [document(then=never), document(LARGE)], ids=["reading", "sending"])
async def test_a_cancel_resets_the_connection(cut):
    with Device(stall) as device:
        task = asyncio.create_task(open_backend(device.uri).deliver(job(cut)))
        await until(lambda: device.connections)
        await cancel(task)
    assert device.received == ["reset"]
    assert asyncio.all_tasks() == {asyncio.current_task()}


async def test_a_damaged_spool_resets_the_connection_and_is_not_blamed_on_the_device():
    with Device() as device:
        with pytest.raises(OSError, match="the spool is damaged"):
            await open_backend(device.uri).deliver(job(document(then=damaged_spool)))
        await until(lambda: device.received)
    assert device.received == ["reset"]
