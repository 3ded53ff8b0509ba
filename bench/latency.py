"""How long Get-Printer-Attributes takes while this server has something heavy to do."""

import multiprocessing
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import closing
from statistics import median, quantiles

from ippserver.model.codes import Operation
from tests.support import documents
from tests.support.device import Device

from . import lines, requests, scale, upload
from .contenders import PRINTER, USER, our_server, pause
from .process import wait_until_idle

_EVERY = 0.005  # seconds between two probes
_SLOW_DEVICE = 1 << 20  # bytes a second
_UPLOAD_MIB = 256
_PAGES = 20


def beside_other_work(options):
    yield f"Get-Printer-Attributes every {1000 * _EVERY:g} ms: milliseconds, median of {options.runs} runs"
    yield f"  {'meanwhile':<28}{'median':>8}{'99%':>8}{'longest':>9}{'99% / quiet':>13}"
    with closing(Device()) as slow, closing(Device()) as quick:
        slow.bytes_per_second = _SLOW_DEVICE
        printers = {
            "slow": {"output": slow.uri},
            "raster": {"output": quick.uri, "formats": ["image/pwg-raster"]},
        }
        with (
            our_server(options.folder, printers, limits=scale.room_for(options.jobs)) as server,
            our_server(options.folder) as other,  # shows what is due to sharing the cores and the disk
        ):
            server.start()
            elsewhere = other.start().client(PRINTER, user=USER)
            pause(elsewhere)
            queue, to_slow, to_raster = (server.client(name, user=USER) for name in (PRINTER, *printers))
            pause(queue)
            scale.fill(queue, options.jobs)
            works = {
                "nothing": lambda: time.sleep(0.1),
                "a large upload": lambda: _upload(queue),
                "the same to another server": lambda: _upload(elsewhere),
                "a conversion": lambda: _print(to_raster, documents.pdf(pages=_PAGES), quick),
                f"Get-Jobs over {options.jobs:,} jobs": lambda: _list(queue),
                "a slow device": lambda: _print(to_slow, documents.pdf(padding=2 * _SLOW_DEVICE), slow),
            }
            quiet = None
            for title, work in works.items():
                wait_until_idle(server.process.pid)
                wait_until_idle(other.process.pid)
                runs = [_probe_during(work, queue, options.seconds) for _ in range(options.runs)]
                middle, high, longest = (1000 * median(figures) for figures in zip(*runs, strict=True))
                quiet = quiet or high
                yield f"  {title:<28}{middle:>8.2f}{high:>8.2f}{longest:>9.1f}{high / quiet:>13.1f}"


def _probe_during(work, client, seconds):
    """Time probes while the work runs.

    The probe has a process of its own, so that it does not wait for this one's threads.
    """
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        pool.submit(_probe, client, 0.1).result()
        probing = pool.submit(_probe, client, seconds)
        while not probing.done():
            work()
        taken = probing.result()
    return median(taken), quantiles(taken, n=100)[-1], max(taken)


def _probe(client, seconds):
    """Time Get-Printer-Attributes at a steady rate.

    A probe that a late reply kept from starting counts from when it was due, as another client's would.
    """
    request, taken = requests.get_printer_attributes(client), []
    with closing(lines.Line(client.uri)) as line:
        due = time.perf_counter()
        for _ in range(int(seconds / _EVERY)):
            if (early := due - time.perf_counter()) > 0:
                time.sleep(early)
                due = time.perf_counter()
            line.ask(request)
            taken.append(time.perf_counter() - due)
            due += _EVERY
    return taken


def _upload(client):
    request = client.encode(Operation.PRINT_JOB, operation=requests.PDF)
    upload.send(client, request, _UPLOAD_MIB)


def _print(client, document, device):
    client.wait_for_state(client.print_job(document), "completed", timeout=120)
    device.jobs.clear()


def _list(client):
    with closing(lines.Line(client.uri)) as line:
        line.ask(requests.get_jobs(client))
