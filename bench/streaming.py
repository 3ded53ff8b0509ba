"""Times a PDF's way to a PWG Raster printer beside cupsd and its filters: `python -m bench.streaming`."""

import argparse
import io
import random
import signal
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from statistics import median
from typing import NamedTuple

import numpy as np
import pikepdf
from PIL import Image

from tests.support.cupsd import Cupsd
from tests.support.environment import CHECKOUT, peer
from tests.support.waiting import eventually

from . import report
from .contenders import CUPSD, OURS, PRINTER, USER, our_server
from .process import PeakTreeMemory, tree_seconds, wait_until_idle
from .raster_printer import RasterPrinter
from .requests import PDF

_LONGEST_JOB = 600  # seconds
_LONG = 100  # pages; such a document is run only once
_WORDS = """the of and to in a is that for it as with on by each printer page paper job queue document server
raster sheet quality between resolution margin Tuesday 1,250 invoice quarterly delivery, amount."""


class Sample(NamedTuple):
    """A Sample is what one job took."""

    first_page: float
    whole_job: float
    processor: float
    megabytes: float


def text_pdf(pages):
    """Return A4 pages that each have 56 lines of their own, in 10-point Times, which is embedded."""
    choose, words = random.Random(5102).choices, _WORDS.split()
    program = ["<< /NeverEmbed [] >> setdistillerparams /Times-Roman 10 selectfont"]
    for _ in range(pages):
        program += [
            f"60 {780 - 13 * n} moveto ({' '.join(choose(words, k=40))[:105]}) show" for n in range(56)
        ]
        program.append("showpage")
    command = [peer("gs"), "-q", "-sDEVICE=pdfwrite", "-sPAPERSIZE=a4", "-o", "-", "-"]
    return subprocess.check_output(command, input="\n".join(program).encode())


def photo_pdf(pages):
    """Return A4 pages that each have a JPEG of their own, of soft colours with grain, at 200 dpi."""
    noise = np.random.default_rng(5102)
    with pikepdf.new() as pdf:
        for _ in range(pages):
            colours = Image.fromarray(noise.integers(20, 230, (10, 14, 3), np.uint8)).resize((1400, 1000))
            grain = noise.integers(0, 20, (1000, 1400, 1), np.uint8)
            Image.fromarray(np.asarray(colours) + grain).save(jpeg := io.BytesIO(), "JPEG", quality=85)
            names = {"Subtype": "/Image", "ColorSpace": "/DeviceRGB", "Filter": "/DCTDecode"}
            entries = {key: pikepdf.Name(name) for key, name in names.items()}
            photo = pdf.make_stream(jpeg.getvalue(), Width=1400, Height=1000, BitsPerComponent=8, **entries)
            page = pdf.add_blank_page(page_size=(595, 842))
            page.Resources = pikepdf.Dictionary(XObject=pikepdf.Dictionary(P=photo))
            page.Contents = pdf.make_stream(b"504 0 0 360 45 400 cm /P Do")
        pdf.save(out := io.BytesIO())
    return out.getvalue()


@contextmanager
def started(name, printer, folder):
    """Start a server whose queue prints to `printer`, and yield a client of it and its process's id."""
    with ExitStack() as stack:
        if name == CUPSD:
            server = stack.enter_context(closing(Cupsd(folder))).start()
            server.add_queue(PRINTER, f"{printer.uri}?snmp=false", everywhere=True)
        else:
            server = stack.enter_context(our_server(folder, {PRINTER: {"output": printer.uri}})).start()
            eventually(
                lambda: "Acme" in server.client(PRINTER).printer_attributes()["printer-make-and-model"]
            )
        wait_until_idle(server.process.pid)
        yield server.client(PRINTER, user=USER), server.process.pid


def print_once(client, pid, printer, document, pages):
    used, start = tree_seconds(pid), time.monotonic()
    job = client.print_job(document, operation=PDF)
    arrival = printer.arrivals.get(timeout=_LONGEST_JOB)
    if arrival.pages != pages:
        raise RuntimeError(f"{client.uri} sent {arrival.pages} pages of {pages}")
    client.wait_for_state(job, "completed")
    times = arrival.first_page - start, arrival.last_page - start, tree_seconds(pid) - used
    return Sample(*times, arrival.octets / 1e6)


def measure(document, pages, printer, options):
    """Return the samples and the peak of memory, by server and by whether it had printed before."""
    samples, memory, order = defaultdict(list), {}, [OURS, CUPSD]
    for run in range(options.runs if pages < _LONG else 1):
        for name in order:
            with started(name, printer, options.folder) as server:
                job = (*server, printer, document, pages)
                samples[name, "first job"].append(print_once(*job))
                repeats = name == OURS or pages < _LONG  # cupsd starts its filters anew for every job
                samples[name, "later job"].append(
                    print_once(*job) if repeats else samples[name, "first job"][-1]
                )
                if not run:  # a job of its own, since reading the memory takes time from it
                    with PeakTreeMemory(server[1]) as peak:
                        print_once(*job)
                    memory[name, "later job"] = f"{peak.mib:.0f} MiB"
        order.reverse()
    return samples, memory


def table(title, samples, memory):
    yield f"\n{title:<24}{'first page':>11}{'whole job':>11}{'processor':>11}{'sent':>11}{'memory':>10}"
    middle = {key: Sample(*map(median, zip(*runs, strict=True))) for key, runs in samples.items()}
    for when in ("later job", "first job"):
        for name in (OURS, CUPSD):
            *seconds, megabytes = middle[name, when]
            figures = "".join(f"{one:9.3f} s" for one in seconds) + f"{megabytes:8.2f} MB"
            yield f"  {f'{name}, {when}':<22}{figures}{memory.get((name, when), ''):>10}".rstrip()
        pairs = zip(middle[OURS, when], middle[CUPSD, when], strict=True)
        yield f"  {'ratio':<22}" + "".join(f"{ours / theirs:11.2f}" for ours, theirs in pairs)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("--pages", type=int, nargs="*", default=[1, 100, 500], help="lengths of the text document")
    add("--photo-pages", type=int, nargs="*", default=[5], help="lengths of the document of photos")
    add("--runs", type=int, default=3, help=f"runs of each length below {_LONG} pages")
    add("--dpi", type=int, default=300)
    add("--type", help="a type of raster for all documents; else sgray_8 for text and srgb_8 for photos")
    add("--folder", type=lambda text: Path(text).resolve(), default=CHECKOUT / "var")
    options = parser.parse_args()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # clean up then too
    options.folder.mkdir(parents=True, exist_ok=True)
    print(report.machine(options.folder), flush=True)
    kinds = ("text", text_pdf, options.pages, "sgray_8"), ("photos", photo_pdf, options.photo_pages, "srgb_8")
    with tempfile.TemporaryDirectory(prefix="bench-", dir=options.folder) as scratch:
        options.folder = Path(scratch)
        options.folder.chmod(0o755)  # cupsd's filters run as another user
        for kind, make, lengths, colour_type in kinds:
            with closing(RasterPrinter(options.dpi, options.type or colour_type).start()) as printer:
                for pages in lengths:
                    figures = measure(make(pages), pages, printer, options)
                    print(*table(f"{kind}, pages: {pages}", *figures), sep="\n", flush=True)


if __name__ == "__main__":
    try:
        main()
    except KeyboardInterrupt:
        sys.exit(130)
