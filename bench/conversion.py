"""Times raster conversion beside pdftoppm and rastertopdf: `python -m bench.conversion DOCUMENT.pdf`."""

import argparse
import itertools
import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from statistics import median

from ippserver.documents.formats import PCL, PDF, PWG_RASTER
from ippserver.documents.tasks import Allowance, Layout, Paper, TargetFormat

RASTERTOPDF = "/usr/lib/cups/filter/rastertopdf"
# At 300 dpi, -mono takes many times as long as -gray, which would flatter us.
PDFTOPPM_FLAGS = {"black_1": ["-gray"], "sgray_8": ["-gray"], "srgb_8": []}
ALLOWANCE = Allowance(seconds=600, memory=1 << 31, pages=1000, pixels=1 << 28, octets=1 << 32)
LAYOUT = Layout(Paper("iso_a4_210x297mm", 21000, 29700))


def convert(source, out, format, colour_type):
    """Runs in a process of its own. Like a worker, it has the libraries loaded before the clock starts."""
    from ippserver.documents import raster

    if format != PDF:
        import ippserver.documents.raster.pdf_to_raster  # noqa: F401

    start = time.process_time()
    with open(source, "rb") as read, open(out, "wb") as written:
        if format == PDF:
            raster.to_pdf(read, written, ALLOWANCE)
        else:
            raster.from_pdf(read, written, TargetFormat(format, colour_type=colour_type), LAYOUT, ALLOWANCE)
    children = resource.getrusage(resource.RUSAGE_CHILDREN)  # which drew some of the pages
    seconds = time.process_time() - start + children.ru_utime + children.ru_stime
    # Unlike ru_maxrss, this does not include what the parent had before the exec.
    peak = Path("/proc/self/status").read_text().partition("VmHWM:")[2].split()[0]
    print(seconds, int(peak) / 1024)


def ours(*arguments):
    """Convert in a new process, and return its CPU seconds and its peak of resident memory in MiB."""
    code = "import sys; from bench.conversion import convert; convert(*sys.argv[1:])"
    return [float(word) for word in subprocess.check_output([sys.executable, "-c", code, *arguments]).split()]


def theirs(command, out):
    environment = {**os.environ, "CONTENT_TYPE": PWG_RASTER, "FINAL_CONTENT_TYPE": PDF}
    before = os.times()
    with open(out, "wb") as written:
        subprocess.run(command, stdout=written, stderr=subprocess.DEVNULL, env=environment, check=True)
    after = os.times()
    return after.children_user + after.children_system - before.children_user - before.children_system


def compare(title, arguments, command, runs):
    out = arguments[1]
    other = out.with_name("theirs")
    pairs = [(ours(*arguments)[0], theirs(command, other)) for _ in range(runs)]
    mine, peer = (median(seconds) for seconds in zip(*pairs, strict=True))
    print(
        f"{title:<16} {mine:5.2f} s, {out.stat().st_size >> 10:>5} KiB;  {Path(command[0]).name:<11} "
        f"{peer:5.2f} s, {other.stat().st_size >> 10:>6} KiB;  ratio {mine / peer:.2f}",
        flush=True,
    )


def speed(document, folder, runs):
    raster, out = folder / "raster", folder / "out"
    for colour_type, flags in PDFTOPPM_FLAGS.items():
        pdftoppm = ["pdftoppm", "-r", "300", *flags, document]
        compare(f"PDF to {colour_type}", [document, raster, PWG_RASTER, colour_type], pdftoppm, runs)
        rastertopdf = [RASTERTOPDF, "1", "user", "title", "1", "", raster]
        compare(f"{colour_type} to PDF", [raster, out, PDF, ""], rastertopdf, runs)
    compare("PDF to PCL", [document, out, PCL, "black_1"], ["pdftoppm", "-r", "300", "-gray", document], runs)


def memory(document, folder):
    for pages in (10, 100):
        lengthen(document, pages, folder / "long.pdf")
        _, writing = ours(folder / "long.pdf", folder / "raster", PWG_RASTER, "black_1")
        _, reading = ours(folder / "raster", folder / "out", PDF, "")
        print(f"{pages:>3} pages: PDF to black_1 {writing:.0f} MiB, and back {reading:.0f} MiB", flush=True)


def lengthen(document, pages, out):
    """Repeat the document's pages.

    It is opened afresh each time, so that the copies share no picture or font.
    """
    import pikepdf

    with pikepdf.new() as long:
        sources = []
        while len(long.pages) < pages:
            sources.append(pikepdf.open(document))
            long.pages.extend(itertools.islice(sources[-1].pages, pages - len(long.pages)))
        long.save(out)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    sample = Path(__file__).resolve().parents[2] / "shared/documents/document-a4.pdf"
    parser.add_argument("document", type=Path, nargs="?", default=sample)
    parser.add_argument("--runs", type=int, default=3)
    parser.add_argument("--only", choices=["speed", "memory"])
    options = parser.parse_args()
    if not options.document.is_file():
        parser.error(f"{options.document} is not there: name a PDF")
    with tempfile.TemporaryDirectory() as folder:
        if options.only != "memory":
            speed(options.document, Path(folder), options.runs)
        if options.only != "speed":
            memory(options.document, Path(folder))


if __name__ == "__main__":
    main()
