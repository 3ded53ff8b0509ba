"""How this server's costs grow with its queue and with its number of printers."""

import time
from contextlib import closing
from statistics import median

from ippserver.model.codes import Operation
from ippserver.wire import decode

from . import lines, requests, wrk
from .contenders import PRINTER, USER, our_server, pause
from .process import resident_mib, wait_until_idle

_SAMPLES = 300
_PRINTERS = 1_000
# No format is recognised in it, so no count of pages runs in the background while requests are timed.
_OPAQUE = bytes(range(256)) * 4
_COLUMNS = ("submit ms", "query ms", "cancel ms", "start s", "MiB")


def long_queue(options):
    yield "One job among many, on a paused printer: medians; then a restart, and the memory after it"
    yield _row("queued", _COLUMNS)
    with our_server(options.folder, limits=room_for(options.jobs)) as server:
        client = server.start().client(PRINTER, user=USER)
        pause(client)
        queued = 0
        for wanted in (0, options.jobs // 10, options.jobs):
            fill(client, wanted - queued)
            queued = wanted
            yield _row(f"{queued:,}", _costs(server, client))


def many_printers(options):
    yield "The same with no queue, on the last of several printers; and Get-Printer-Attributes"
    yield _row("printers", [*_COLUMNS, "requests/s"])
    for count in (1, _PRINTERS):
        others = {f"printer-{at}": {"output": f"socket://127.0.0.1:{9100 + at}"} for at in range(1, count)}
        with our_server(options.folder, others) as server:
            client = server.start().client([PRINTER, *others][-1], user=USER)
            pause(client)
            costs = _costs(server, client)
            rate, _ = wrk.repeat(client.uri, requests.get_printer_attributes(client), options.seconds)
            yield _row(f"{count:,}", [*costs, f"{rate:,.0f}"])


def room_for(jobs):
    return {"unfinished-jobs": 2 * jobs}


def fill(client, count):
    lines.send_all(client.uri, lines.numbered(requests.print_job(client, _OPAQUE, {}), count))


def _costs(server, client):
    wait_until_idle(server.process.pid)
    steps = [f"{1000 * median(seconds):.2f}" for seconds in zip(*_lives_of_jobs(client), strict=True)]
    server.stop()
    began = time.perf_counter()
    server.start()
    return [*steps, f"{time.perf_counter() - began:.1f}", f"{resident_mib(server.process.pid):.0f}"]


def _lives_of_jobs(client):
    """Time how long each of some jobs takes to submit, to query and to cancel."""
    with closing(lines.Line(client.uri)) as line:

        def timed(request):
            began = time.perf_counter()
            reply = line.ask(request)
            return time.perf_counter() - began, reply

        for request in lines.numbered(requests.print_job(client, _OPAQUE, {}), _SAMPLES):
            submitting, receipt = timed(request)
            [job_id] = (
                one.values[0].data for one in decode(receipt).groups[-1].attributes if one.name == "job-id"
            )
            later = (Operation.GET_JOB_ATTRIBUTES, Operation.CANCEL_JOB)
            yield [submitting, *(timed(client.encode(code, job_id=job_id))[0] for code in later)]


def _row(label, cells):
    return f"  {label:<10}" + "".join(f"{cell:>12}" for cell in cells)
