import io

import pytest

from ippserver.documents import raster
from ippserver.documents.formats import APPLE_RASTER, PCL, PWG_RASTER
from ippserver.documents.tasks import Layout, TargetFormat
from tests.documents.raster.rasters import ALLOWANCE, CARD, MARKS, pdf_of


def written_at_each_page(format, pages):
    out, seen = io.BytesIO(), []
    pdf, target = io.BytesIO(pdf_of(*[MARKS] * pages)), TargetFormat(format, (75, 75))
    raster.from_pdf(
        pdf, out, target, Layout(CARD), ALLOWANCE, page_written=lambda: seen.append(out.getvalue())
    )
    return seen


@pytest.mark.parametrize("format", [PWG_RASTER, APPLE_RASTER])
def test_each_page_of_a_raster_is_reported_when_it_is_whole(format):
    seen = written_at_each_page(format, 7)
    assert [raster.count_pages(io.BytesIO(data), ALLOWANCE) for data in seen] == [1, 2, 3, 4, 5, 6, 7]


def test_each_page_of_pcl_is_reported_after_its_form_feed():
    seen = written_at_each_page(PCL, 3)
    assert [data.count(b"\x1b*rB\f") for data in seen] == [1, 2, 3]
    assert all(data.endswith(b"\f") for data in seen)
