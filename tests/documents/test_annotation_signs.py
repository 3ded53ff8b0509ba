import asyncio
import io
import zlib

import pikepdf
import pytest

from ippserver.documents.annotation_signs import may_have_annotations
from ippserver.documents.annotations.markup import PAINTERS


def pdf_with(subtype, *, packed=False, **options):
    pdf = pikepdf.new()
    fillers = [pikepdf.Dictionary(Subtype=pikepdf.Name.Link)] * 250  # for several object streams
    annotations = [*fillers, pikepdf.Dictionary(Subtype=pikepdf.Name(f"/{subtype}"))]
    pdf.add_blank_page().obj.Annots = [pdf.make_indirect(pikepdf.Dictionary(one)) for one in annotations]
    pdf.Root.AcroForm = pikepdf.Dictionary(Fields=[pdf.pages[0].Annots[-1]])
    mode = pikepdf.ObjectStreamMode.generate if packed else pikepdf.ObjectStreamMode.disable
    pdf.save(out := io.BytesIO(), object_stream_mode=mode, **options)
    return out.getvalue()


def search(data, piece=1 << 16):
    async def pieces():
        for at in range(0, len(data), piece):
            yield data[at : at + piece]

    return asyncio.run(may_have_annotations(pieces()))


@pytest.mark.parametrize("subtype", sorted({"Widget", *PAINTERS} - {"Link"}))
def test_whatever_can_be_drawn_is_a_sign(subtype):
    assert search(b"<</Type/Annot/Subtype/%b>>" % subtype.encode())


@pytest.mark.parametrize("packed", [False, True])
@pytest.mark.parametrize("piece", [7, 100, 1500, 1 << 16])
def test_a_field_is_found_and_links_are_not_wherever_the_pieces_end(packed, piece):
    assert search(pdf_with("Widget", packed=packed), piece)
    assert not search(pdf_with("Link", packed=packed), piece)


def test_what_cannot_be_searched_is_left_to_a_worker():
    assert search(pdf_with("Link", packed=True, encryption=pikepdf.Encryption(owner="secret")))
    start = b"<</Type/ObjStm>>stream\n"
    assert search(start + zlib.compress(bytes(2 << 20)))
    assert search((start + zlib.compress(b"")) * 5000)
