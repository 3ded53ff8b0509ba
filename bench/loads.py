"""What is measured. A new load is a function and a row of LOADS."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ippserver.model.codes import Operation
from tests.support import documents

from . import upload, wrk
from .memory import PeakMemory

_SMALL_DOCUMENT = 30_000
_PDF = {"document-format": "application/pdf"}


@dataclass(frozen=True)
class Sample:
    """One run. Of each note, the report gives the highest value over the runs."""

    rate: float
    notes: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Load:
    title: str
    unit: str
    run: Callable
    yardstick: Callable | None = None  # what the machine does with no server
    yardstick_name: str = ""


def get_printer_attributes(contender, options):
    request = contender.client.encode(
        Operation.GET_PRINTER_ATTRIBUTES, operation={"requested-attributes": "all"}
    )
    reply = contender.client.http("POST", body=request).ok()
    rate, failed = wrk.repeat(contender.client.uri, request, options.seconds)
    return Sample(rate, {"failed": failed, "bytes a reply": len(reply.body)})


def print_job(contender, options):
    contender.pause()
    document = documents.pdf(padding=_SMALL_DOCUMENT - len(documents.pdf()))
    request = contender.client.encode(Operation.PRINT_JOB, operation=_PDF, data=document)
    contender.client.http("POST", body=request).ok()
    rate, failed = wrk.repeat(contender.client.uri, request, options.seconds)
    return Sample(rate, {"failed": failed})


def large_upload(contender, options):
    contender.pause()
    request = contender.client.encode(Operation.PRINT_JOB, operation=_PDF)
    with PeakMemory(contender.pid) as memory:
        rate = upload.send(contender.client, request, options.upload_mib)
    return Sample(rate, {"MiB resident before": memory.before, "MiB of growth": memory.growth})


def synced_write(folder, options):
    return Sample(upload.write_with_dd(folder, options.upload_mib))


LOADS = {
    "attributes": Load(
        f"Get-Printer-Attributes, all, {wrk.CONNECTIONS} connections", "requests/s", get_printer_attributes
    ),
    "print": Load(f"Print-Job, 30 KB, {wrk.CONNECTIONS} connections, queue paused", "jobs/s", print_job),
    "upload": Load("One large chunked document", "MiB/s", large_upload, synced_write, "dd"),
}
