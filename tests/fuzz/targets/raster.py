"""PWG Raster and Apple Raster: counting and converting agree, and each page has exactly its pixels."""

import gzip
import io

from ippserver.documents.raster import headers
from ippserver.documents.raster.decoding import Decoder
from ippserver.documents.raster.raster_to_pdf import to_pdf
from ippserver.documents.tasks import Allowance, DocumentError
from tests.support.rasters import apple_raster, pwg_raster

ALLOWANCE = Allowance(seconds=10, memory=1 << 29, pages=4, pixels=300_000, octets=1 << 20)


def seeds():
    pwg = [pwg_raster(kind, dpi) for kind in ("black_1", "sgray_8", "srgb_8") for dpi in (1, 10)]
    apple = [apple_raster(dpi) for dpi in (1, 10, 50)]
    two_pages = pwg[0] + pwg[3].removeprefix(headers.PWG_MAGIC)
    return [*pwg, *apple, two_pages, gzip.compress(apple[0], mtime=0)]


def check(data):
    pages, out = outcome_of(read, data), io.BytesIO()
    refusal = outcome_of(lambda source: to_pdf(source, out, ALLOWANCE), data)
    if refusal:
        assert refusal == pages
    else:
        assert b"/Count %d" % pages in out.getvalue()


def read(source):
    decoder, pages = Decoder(source, ALLOWANCE), 0
    for bitmap in decoder.pages():
        pages += 1
        octets = sum(len(line) * times for line, times in decoder.lines(bitmap))
        assert octets == bitmap.line_size * bitmap.height
    return pages


def outcome_of(action, data):
    try:
        return action(io.BytesIO(data))
    except DocumentError as error:
        return str(error)
