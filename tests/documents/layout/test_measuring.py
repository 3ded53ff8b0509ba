"""The size of a Job's pages is found before they are converted."""

import io

import pytest

from ippserver.documents.layout.measuring import measure
from ippserver.documents.tasks import (
    Allowance,
    Conversion,
    DocumentError,
    Layout,
    Paper,
    Source,
    TargetFormat,
)
from tests.support.documents import pdf_of

_ALLOWANCE = Allowance(10, 1 << 30, 100, 1 << 30, 1 << 30)
_CONVERSION = Conversion(
    (Source("application/pdf"),), Layout(Paper("a4", 21000, 29700)), TargetFormat(), 11000
)


def measured(tree, *pages):
    kids = b" ".join(b"%d 0 R" % number for number in range(3, 3 + len(pages)))
    pdf = pdf_of(
        [
            b"<</Type/Catalog/Pages 2 0 R>>",
            b"<</Type/Pages/Kids[%b]/Count %d%b>>" % (kids, len(pages), tree),
            *(b"<</Type/Page/Parent 2 0 R%b>>" % page for page in pages),
        ]
    )
    return measure(_CONVERSION, [io.BytesIO(pdf)], io.BytesIO(), _ALLOWANCE).size


@pytest.mark.parametrize(
    ("tree", "pages", "size"),
    [
        (b"/MediaBox[0 0 144 288]", [b"", b""], (5080, 10160)),
        (b"/MediaBox[0 0 612 792]", [b"/CropBox[0 0 144 288]/Rotate 90"], (10160, 5080)),
        (b"/MediaBox[0 0 612 792]", [b""], None),
        (b"/MediaBox[0 0 144 288]", [b"", b"/MediaBox[0 0 144 400]"], None),
    ],
)
def test_pages_have_a_size_if_they_are_alike_and_narrow(tree, pages, size):
    assert measured(tree, *pages) == size


def test_a_pdf_with_no_pages_is_reported_as_such():
    with pytest.raises(DocumentError, match="no pages"):
        measured(b"")
