"""A document's chunks give back its octets, and a device that takes none is found out."""

import asyncio
import ssl

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.backends import DeliveryInterruptedError
from ippserver.backends.common.streams import StreamedDocument
from ippserver.backends.ipp.client.chunking import Chunker
from ippserver.backends.outcomes import SizeNeededError
from ippserver.backends.registry import open_backend
from ippserver.model.codes import Operation, Status
from tests.backends.jobs import cancel, document, job, never, until
from tests.support import ipp_device as does

printer = pytest.fixture(does.stand_in)


def read(body):
    """Return the data, and where the body stops."""
    data = b""
    while body:
        line, _, body = body.partition(b"\r\n")
        if not (size := int(line, 16)):
            return data, "at its end" if body == b"\r\n" else "malformed"
        if len(body) < size:
            return data + body, "inside a chunk"
        assert body[size : size + 2] == b"\r\n"
        data, body = data + body[:size], body[size + 2 :]
    return data, "between chunks"


@given(st.lists(st.binary(min_size=1, max_size=20), min_size=1, max_size=5))
def test_each_piece_arrives_whole_and_only_the_last_ends_a_chunk(pieces):
    chunker, body = Chunker(), b""
    for count, piece in enumerate(pieces, 1):
        body += chunker.framed(piece, is_last=count == len(pieces))
        assert read(body) == (b"".join(pieces[:count]), "inside a chunk" if pieces[count:] else "at its end")


def after_a_page(answer):
    return lambda exchange: (exchange.read(1), answer(exchange))


def bad_request(exchange):
    exchange.answer(exchange.encoded(Status.BAD_REQUEST))


@pytest.mark.parametrize("creates", [True, False])
@pytest.mark.parametrize(
    ("step", "outcome"),
    [
        (lambda exchange: exchange.answer(b"", 400), SizeNeededError),
        (lambda exchange: exchange.answer(b"", 500), SizeNeededError),
        (after_a_page(lambda exchange: exchange.answer(b"", 501)), SizeNeededError),
        (after_a_page(bad_request), SizeNeededError),
        (after_a_page(lambda exchange: exchange.answer(b"", 408)), None),
        (after_a_page(does.reset), DeliveryInterruptedError),
    ],
    ids=["HTTP 400", "HTTP 500", "HTTP 501", "bad-request", "HTTP 408 in a pause", "a reset in a pause"],
)
async def test_a_failure_in_chunks_is_not_blamed_on_the_operation(
    printer, step, outcome, creates, monkeypatch
):
    monkeypatch.setattr("ippserver.backends.common.tcp_upload.Pace.seconds", lambda *_, **__: 0.25)
    printer.printer |= {} if creates else does.WITHOUT_CREATE_JOB
    operation = Operation.SEND_DOCUMENT if creates else Operation.PRINT_JOB
    printer.script[operation].append(step)
    # Only a job that the device lists as still incoming has surely not printed.
    outcome = outcome or (SizeNeededError if creates else DeliveryInterruptedError)
    growing = StreamedDocument(**vars(document(then=never)), final_size=lambda: None)
    backend = open_backend(printer.uri)
    with pytest.raises(outcome):
        await backend.deliver(job(growing))
    await backend.deliver(job())
    assert ["Content-Length" in request.headers for request in printer.asked(operation)] == [False, True]


@pytest.mark.parametrize("why", ["HTTP/1.0", "IPP/1.0", "?stream=no", None])
async def test_some_devices_are_never_sent_chunks(printer, why, monkeypatch):
    if why == "HTTP/1.0":
        monkeypatch.setattr(does._Exchange, "protocol_version", why)
    if why == "IPP/1.0":
        printer.versions = [(1, 0)]
    backend = open_backend(printer.uri + "?stream=no" * (why == "?stream=no"))
    await backend.describe()
    assert backend.streams == (why is None)


async def test_an_upload_that_is_cut_off_does_not_end_tls_in_order(printer, tmp_path):
    endings = []

    def read_to_the_end(exchange):
        exchange.request.suppress_ragged_eofs = False
        try:
            endings.append(exchange.read())
        except (ConnectionResetError, ssl.SSLEOFError):
            endings.append("broken")

    printer.use_certificate(tmp_path / "device.pem")
    printer.script[Operation.SEND_DOCUMENT].append(read_to_the_end)
    delivery = open_backend(printer.uri.replace("ipp:", "ipps:")).deliver(job(document(then=never)))
    task = asyncio.create_task(delivery)
    await until(lambda: printer.asked(Operation.SEND_DOCUMENT))
    await cancel(task)
    await until(lambda: endings)
    assert endings == ["broken"]
