import gzip
import io
import random
import struct
import subprocess
import tracemalloc

import numpy as np
import pikepdf
import pytest
from msgspec.structs import replace

from ippserver.documents import raster
from ippserver.documents.tasks import DocumentError
from tests.documents.raster.rasters import ALLOWANCE, MARKS, libcups, pdf_of, poppler, to_pdf, unlike
from tests.support.environment import peer, shared_files


def pwg_page(lines, width=4, height=2, dpi=(72, 72), space=18, depth=8, bits=8, line_size=None, order=0):
    header = bytearray(b"PwgRaster".ljust(1796, b"\0"))
    struct.pack_into(">2I", header, 276, *dpi)
    line_size = line_size or (width * bits + 7) // 8
    struct.pack_into(">8I", header, 372, width, height, 0, depth, bits, line_size, order, space)
    return bytes(header) + lines


def pwg(lines=b"\1\3\x80", **fields):
    return b"RaS2" + pwg_page(lines, **fields)


def apple(lines, bits=24, space=1):
    return b"UNIRAST\0\0\0\0\1" + struct.pack(">4B8x3I8x", bits, space, 1, 4, 4, 2, 72) + lines


def samples(pdf):
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        return [image.read_bytes() for page in opened.pages for image in page.Resources.XObject.values()]


def page_size(pdf):
    with pikepdf.open(io.BytesIO(pdf)) as opened:
        return [float(side) for side in opened.pages[0].MediaBox][2:]


@pytest.mark.parametrize(
    ("device", "space", "depth"),
    [
        *(("pwgraster", space, 8) for space in (1, 3, 6, 18, 19, 20)),
        *(("pwgraster", space, 1) for space in (3, 18)),
        *(("pwgraster", space, 16) for space in (18, 19)),
        *(("appleraster", space, 8) for space in (18, 19)),
    ],
)
def test_ghostscripts_rasters_keep_their_samples_and_their_look(device, space, depth, tmp_path):
    original = pdf_of("0 0 144 144 re f" if space in (3, 6, 18) else MARKS, "")
    (tmp_path / "in.pdf").write_bytes(original)
    flags = [f"-sDEVICE={device}", "-r72", f"-dcupsColorSpace={space}", f"-dcupsBitsPerColor={depth}"]
    subprocess.run([peer("gs"), "-q", *flags, "-o", "out", "in.pdf"], cwd=tmp_path, check=True)
    data = (tmp_path / "out").read_bytes()
    pages, pdf = libcups(data, tmp_path), to_pdf(data)
    assert [(page.space, page.depth) for page in pages] == [(space, depth)] * 2
    # libcups gives sixteen bits in the machine's order.
    expected = [page.lines.view(f"u{max(1, depth // 8)}") for page in pages]
    assert samples(pdf) == [lines.astype(lines.dtype.newbyteorder(">")).tobytes() for lines in expected]
    assert unlike(poppler(pdf), poppler(original)) < 0.01
    assert raster.count_pages(io.BytesIO(data), ALLOWANCE) == 2


@pytest.mark.parametrize("path", shared_files("documents/*.pwg"))
def test_the_gzipped_samples_become_compact_pdfs_of_their_size(path, tmp_path):
    data = gzip.decompress(path.read_bytes())
    pdf = to_pdf(path.read_bytes())
    assert samples(pdf) == [page.lines.tobytes() for page in libcups(data, tmp_path)]
    assert page_size(pdf) == pytest.approx([595, 842] if "a4" in path.name else [612, 792], abs=0.5)
    assert poppler(pdf, "-gray", dpi=20).mean() > 128
    assert len(pdf) < len(data) / 2


def test_the_page_size_follows_each_resolution():
    assert page_size(to_pdf(pwg(dpi=(2, 4)))) == [144, 36]


def test_pages_may_differ_in_type():
    data = pwg() + pwg_page(b"\1\3abc", space=19, bits=24)
    assert samples(to_pdf(data)) == [b"\x80" * 8, b"abc" * 8]


@pytest.mark.parametrize(
    ("bits", "space", "pixel", "white"), [(24, 1, b"abc", b"\xff"), (32, 6, b"abcd", b"\0")]
)
def test_apples_code_for_the_rest_of_a_line_gives_white(bits, space, pixel, white):
    assert samples(to_pdf(apple(b"\1\0" + pixel + b"\x80", bits, space))) == [
        (pixel + white * 3 * len(pixel)) * 2
    ]


FAULTS = {
    "neither": b"RaS3",
    "no pages": b"RaS2",
    "cut off in page 1": pwg(b"\0\3\x80\0\xfdabc"),
    "is cut off": pwg(b"\0\xfbabcd"),  # a run of six, of which just enough for the line is there
    "cut off in page 2": pwg() + b"PwgRaster",
    "right edge": pwg(b"\1\4\x80"),
    "lower edge": pwg(b"\2\3\x80"),
    "0 by 2 pixels": pwg(width=0),
    "4294967295 pixels": pwg(height=2**32 - 1),
    "limit of 10,000,000": pwg(width=100_000, height=100_000),
    "limit of 20": b"RaS2" + pwg_page(b"\1\3\x80") * 21,
    "0 by 72 dots": pwg(dpi=(0, 72)),
    "9 octets for a line of 4": pwg(line_size=9),
    "number 62": pwg(space=62),
    "8 a pixel": pwg(space=19),
    "25 a pixel": apple(b"", bits=25),
    "planes": pwg(order=2),
    "gzip": gzip.compress(pwg(), mtime=0)[:-9],
}


@pytest.mark.parametrize("message", FAULTS)
def test_a_fault_is_named(message):
    with pytest.raises(DocumentError, match=message):
        to_pdf(FAULTS[message])
    with pytest.raises(DocumentError, match=message):
        raster.count_pages(io.BytesIO(FAULTS[message]), ALLOWANCE)


def test_gzip_may_not_unpack_to_more_than_is_allowed():
    with pytest.raises(DocumentError, match="limit of 1,000 octets"):
        to_pdf(gzip.compress(pwg()), replace(ALLOWANCE, octets=1000))


@pytest.mark.parametrize(
    "whole", [pwg(b"\0\xfdabcd\0\3e"), apple(b"\0\xffabcdef\1ghi\0\3jkl")], ids=["pwg", "apple"]
)
def test_a_raster_cut_anywhere_is_refused(whole):
    assert samples(to_pdf(whole))
    for size in range(len(whole)):
        with pytest.raises(DocumentError):
            to_pdf(whole[:size])


def test_damage_gives_a_whole_pdf_or_a_refusal_in_little_memory():
    chance, refused = random.Random(5102), 0
    originals = [pwg(b"\0\xfdabcd\0\3e"), apple(b"\0\xffabcdef\1ghi\0\x80")]
    tracemalloc.start()
    try:
        for _ in range(600):
            data = bytearray(chance.choice(originals))
            places = (
                [*range(276, 288), *range(376, 408), *range(1800, 1809)]
                if data.startswith(b"RaS2")
                else range(len(data))
            )
            for place in chance.sample(places, chance.randint(1, 3)):
                data[place] = chance.choice([0, 1, 127, 128, 255, chance.randrange(256)])
            try:
                pdf = to_pdf(bytes(data))
            except DocumentError:
                refused += 1
                continue
            with pikepdf.open(io.BytesIO(pdf), attempt_recovery=False) as opened:
                image = opened.pages[0].Resources.XObject.Raster
                colours = {"/DeviceGray": 1, "/DeviceCMYK": 4}.get(str(image.ColorSpace), 3)
                line = (image.Width * image.BitsPerComponent * colours + 7) // 8
                assert len(image.read_bytes()) == line * image.Height
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert 200 < refused < 580
    assert peak < 8 << 20


def test_a_page_is_never_held_whole():
    data = pwg(b"\xff\x80" * 12, width=3000, height=3072)
    tracemalloc.start()
    try:
        pdf = to_pdf(data)
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert np.frombuffer(samples(pdf)[0], np.uint8).sum() == 255 * 3000 * 3072
    assert peak < 1 << 20
