"""TIFF, whose directories are walked here, as far as the PDF."""

import io
from contextlib import suppress

from PIL import Image

from ippserver.documents.formats import TIFF
from ippserver.documents.tasks import DocumentError, Source
from ippserver.documents.to_pdf.pictures import tiff
from tests.fuzz.targets.pictures import ALLOWANCE, LAYOUT


def seeds():
    kinds = [("1", "group3"), ("1", "group4"), ("P", "packbits"), ("I;16", "raw"), ("RGBA", "tiff_lzw")]
    for mode, compression in kinds:
        image = Image.linear_gradient("L").resize((9, 5)).convert(mode)
        options = {"compression": compression, "dpi": (204, 98), "save_all": True, "append_images": [image]}
        image.save(out := io.BytesIO(), "TIFF", **options)
        yield out.getvalue()


def check(data):
    with suppress(DocumentError):
        tiff.to_pdf(io.BytesIO(data), out := io.BytesIO(), Source(TIFF), LAYOUT, ALLOWANCE)
        pages = tiff.count_pages(io.BytesIO(data), Source(TIFF), LAYOUT, ALLOWANCE)
        assert b"/Type/Pages/Count %d/" % pages in out.getvalue()
