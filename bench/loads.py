"""What is measured beside cupsd. A new load is a function and a row of LOADS."""

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

from ippserver.model.codes import Operation
from tests.support.client import Client
from tests.support.waiting import eventually

from . import bare, lines, requests, upload, wrk
from .contenders import USER, pause
from .process import PeakMemory

_LISTED_JOBS = 2_000
_DELIVERED_JOBS = 400
_SLOWEST_DELIVERY = 60  # seconds for them all


@dataclass(frozen=True)
class Sample:
    """A Sample is the result of one run. Of each note, the report gives the highest value over the runs."""

    rate: float
    notes: dict = field(default_factory=dict)


@dataclass(frozen=True)
class Load:
    """A Load is one kind of work that is measured on each contender."""

    title: str
    unit: str
    run: Callable
    yardstick: Callable | None = None  # what the machine does with no IPP server
    yardstick_name: str = ""


def get_printer_attributes(contender, options, user=USER):
    request = requests.get_printer_attributes(contender.client.as_user(user))
    reply = contender.client.http("POST", body=request).ok()
    rate, failed = wrk.repeat(contender.client.uri, request, options.seconds)
    return Sample(rate, {"failed": failed, "bytes a reply": len(reply.body)})


def bare_handler(folder, options):
    with bare.running() as uri:
        return Sample(wrk.repeat(uri, requests.get_printer_attributes(Client(uri)), options.seconds)[0])


def print_job(contender, options):
    pause(contender.client)
    request = requests.print_job(contender.client)
    contender.client.http("POST", body=request).ok()
    rate, failed = wrk.repeat(contender.client.uri, request, options.seconds)
    return Sample(rate, {"failed": failed})


def bare_spool(folder, options):
    with bare.running(folder / "spool") as uri:
        return Sample(wrk.repeat(uri, requests.print_job(Client(uri)), options.seconds)[0])


def large_upload(contender, options):
    pause(contender.client)
    request = contender.client.encode(Operation.PRINT_JOB, operation=requests.PDF)
    with PeakMemory(contender.pid) as memory:
        rate = upload.send(contender.client, request, options.upload_mib)
    return Sample(rate, {"MiB resident before": memory.before, "MiB of growth": memory.growth})


def synced_write(folder, options):
    return Sample(upload.write_with_dd(folder, options.upload_mib))


def get_jobs(contender, options, **asked):
    client = contender.client
    pause(client)
    lines.send_all(client.uri, lines.numbered(requests.print_job(client), _LISTED_JOBS))
    request = requests.get_jobs(client, **asked)
    listed = client.http("POST", body=request).ok().jobs
    if len(listed) != _LISTED_JOBS:
        raise RuntimeError(f"{client.uri} lists {len(listed)} jobs of {_LISTED_JOBS}")
    rate, failed = wrk.repeat(client.uri, request, options.seconds, connections=2)
    return Sample(rate * _LISTED_JOBS, {"failed": failed, "attributes a job": len(listed[-1])})


def deliver(contender, options):
    client, arrived = contender.raw_client, contender.device.jobs
    began = time.perf_counter()
    lines.send_all(client.uri, lines.numbered(requests.print_job(client), _DELIVERED_JOBS))
    eventually(lambda: len(arrived) >= _DELIVERED_JOBS, timeout=_SLOWEST_DELIVERY)
    elapsed = time.perf_counter() - began
    whole = arrived.count(requests.SMALL_DOCUMENT)
    return Sample(whole / elapsed, {"failed": _DELIVERED_JOBS - whole})


_ATTRIBUTES = f"Get-Printer-Attributes, all, {wrk.CONNECTIONS} connections"
_JOBS = f"Get-Jobs, {_LISTED_JOBS:,} jobs, 8 attributes"
LOADS = {
    "attributes": Load(_ATTRIBUTES, "requests/s", get_printer_attributes, bare_handler, "no IPP"),
    "attributes-varied": Load(
        f"{_ATTRIBUTES}, each from another user",
        "requests/s",
        partial(get_printer_attributes, user=wrk.SERIAL),
    ),
    "print": Load(
        f"Print-Job, 30 KB, {wrk.CONNECTIONS} connections, queue paused",
        "jobs/s",
        print_job,
        bare_spool,
        "no IPP",
    ),
    "upload": Load("One large chunked document", "MiB/s", large_upload, synced_write, "dd"),
    "jobs": Load(_JOBS, "jobs/s", get_jobs),
    "jobs-varied": Load(
        f"{_JOBS}, one of them changing", "jobs/s", partial(get_jobs, time="job-printer-up-time")
    ),
    "deliver": Load("Print-Job, 30 KB, until delivered to a socket:// device", "jobs/s", deliver),
}
