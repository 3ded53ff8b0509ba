"""Labels and receipts come out at their size, with a ticket that agrees."""

import io
import struct
from contextlib import ExitStack, closing

import numpy as np
import pytest
from PIL import Image

from ippserver.wire import Resolution
from tests.conversion.looking import A4, A5, LETTER, PDF, PWG, corner, labelled, pictures, points
from tests.conversion.office import Office
from tests.support.device import Device
from tests.support.ipp_device import IppDevice
from tests.support.rasters import pwg_raster
from tests.support.values import enum, mime
from tests.support.waiting import eventually

LABEL, WIDE, A4_PAGE = (176, 283), (176, 82), (595, 842)  # in points
_COARSE = {"printer-resolution-supported": "100dpi", "media-default": A4}
_NO_MARGINS = {f"media-{side}-margin-supported": 0 for side in ("top", "bottom", "left", "right")}
_RAW = {
    "raster": _COARSE,
    "labels": _COARSE
    | _NO_MARGINS
    | {"media-supported": ["om_label_62x100mm", "om_address_62x29mm"], "media-default": "om_label_62x100mm"},
    "receipts": {
        "printer-resolution-supported": "100dpi",
        "media-supported": ["roll_min_80x30mm", "roll_max_80x1000mm"],
    },
}
_RASTER = {
    "document-format-supported": mime(PWG),
    "pwg-raster-document-resolution-supported": Resolution(100, 100),
    "pwg-raster-document-type-supported": "sgray_8",
}
_RANGE = {
    "media-supported": [A4, LETTER, A5, "custom_min_25x25mm", "custom_max_216x356mm"],
    "media-col-supported": "media-size",
}
_DEVICES = {
    "silent": _RANGE | _RASTER,
    "office": _RANGE | {"media-ready": [A4, A5]},
    "tape": _RASTER
    | {
        "media-supported": ["roll_min_12x12.7mm", "roll_max_62x1000mm"],
        "media-default": "roll_current_62x0mm",
        "media-col-supported": "media-size",
    },
}


class Shop(Office):
    def __init__(self, folder):
        with ExitStack() as stack:
            self.raw = {name: stack.enter_context(closing(Device())) for name in _RAW}
            self.devices = {name: stack.enter_context(closing(IppDevice())).start() for name in _DEVICES}
            printers = {
                name: {"output": self.raw[name].uri, "formats": [PWG], "attributes": attributes}
                for name, attributes in _RAW.items()
            }
            printers["folder"] = {
                "output": (folder / "folder").as_uri(),
                "attributes": {"media-supported": "roll_receipt_80x0mm"},
            }
            self._start(stack, folder, printers, _DEVICES)


@pytest.fixture(scope="module")
def shop(tmp_path_factory):
    with closing(Shop(tmp_path_factory.mktemp("shop"))) as shop:
        yield shop


def millimetres(document):
    """Give the size of each page. A raster's is read from its headers, and must agree with its pixels."""
    if document.startswith(b"%PDF"):
        return [(round(width * 25.4 / 72), round(length * 25.4 / 72)) for width, length in points(document)]
    sizes = []
    for header in document.split(b"PwgRaster\0")[1:]:
        dots, page, pixels = (np.array(struct.unpack_from(">2I", header, at - 10)) for at in (276, 352, 372))
        assert np.allclose(page / 72, pixels / dots, atol=0.02)
        sizes.append(tuple(round(side) for side in (pixels + 0.25) / dots * 25.4))
    return sizes


def ticketed(printed):
    size = printed.told.get("media-col", {}).get("media-size")
    return tuple(round(length / 100) for length in size.values()) if size else printed.told.get("media")


def picture(width, height):
    """Make a black PNG with a white frame."""
    image = Image.new("L", (width, height), 255)
    image.paste(0, (width // 10, height // 10, width - width // 10, height - height // 10))
    image.save(out := io.BytesIO(), "PNG")
    return out.getvalue()


def test_a_custom_size_is_drawn_counted_and_ticketed(shop):
    printed = shop.print("silent", labelled("1", "2"), media="custom_4x6in_4x6in")
    assert (millimetres(printed.document), ticketed(printed)) == ([(102, 152)] * 2, (102, 152))
    assert printed.counts == (2, 2, 2)


@pytest.mark.parametrize(
    ("printer", "page", "asked", "size", "ticket"),
    [
        ("raster", LABEL, {}, (62, 100), None),
        ("raster", (612, 792), {}, (210, 297), None),
        ("raster", (363, 272), {}, (210, 297), None),  # a slide of Beamer's
        ("raster", LABEL, {"number_up": 4}, (210, 297), None),
        ("raster", LABEL, {"media": A5}, (148, 210), None),
        ("labels", WIDE, {}, (62, 29), None),
        ("labels", (288, 432), {}, (62, 100), None),
        ("silent", LABEL, {}, (62, 100), (62, 100)),
        ("silent", (612, 792), {}, (210, 297), A4),
        ("office", LABEL, {}, (62, 100), (62, 100)),
        ("office", (420, 595), {}, (148, 210), A5),
        ("office", (612, 792), {}, (216, 279), A4),  # neither is loaded, and the device fits them to A4
        ("office", (288, 432), {}, (102, 152), A4),
    ],
)
def test_a_page_keeps_its_size_only_if_it_is_a_label_or_is_loaded(shop, printer, page, asked, size, ticket):
    printed = shop.print(printer, labelled("1", size=page), **asked)
    assert (millimetres(printed.document), ticketed(printed)) == ([size], ticket)


def test_a_label_among_other_pages_goes_on_the_default(shop):
    printed = shop.print("silent", labelled("1", size=LABEL), labelled("2"))
    assert [millimetres(one) for one in printed.documents] == [[(210, 297)]] * 2


def test_a_raster_that_passes_unchanged_gets_a_ticket_of_its_size(shop):
    printed = shop.print("silent", raster := pwg_raster(dpi=100), format=PWG)
    assert (printed.document, ticketed(printed)) == (raster, (102, 152))


def test_a_picture_is_not_cropped_to_fill_a_label(shop):
    printed = shop.print("labels", picture(900, 900), media="om_address_62x29mm")
    [page] = pictures(printed.document, 50)
    left, top, right, bottom = page.convert("L").point(lambda level: 255 * (level < 128)).getbbox()
    assert millimetres(printed.document) == [(62, 29)]
    assert 0 < top < bottom < page.height
    assert right - left == pytest.approx(bottom - top, abs=2)


@pytest.mark.parametrize(
    ("document", "asked", "lengths"),
    [
        (labelled("1", size=(226.8, 1134)), {}, [400]),
        (labelled("1", size=(226.8, 142)), {}, [50]),
        (labelled("1", size=(226.8, 28)), {}, [30]),  # the shortest
        (labelled("1", size=(226.8, 5670)), {}, [1000]),  # the longest
        (labelled("1", size=(567, 226.8)), {}, [200]),
        (labelled("1"), {}, [110]),
        (labelled("1", size=(842, 595)), {}, [59]),
        (labelled("1", size=(842, 595)), {"orientation_requested": enum(4)}, [110]),
        (labelled("1", "2"), {"number_up": 2}, [113]),
        (labelled("1"), {"job_sheets": "standard"}, [113, 110]),
        (labelled("1"), {"media": "custom_x_80x150mm"}, [150]),
        (picture(100, 300), {}, [223]),
        (picture(300, 100), {}, [32]),
        (picture(300, 100), {"orientation_requested": enum(4)}, [223]),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else str(value),
)
def test_a_page_on_a_roll_is_as_long_as_its_content(shop, document, asked, lengths):
    printed = shop.print("receipts", document, **asked)
    assert millimetres(b"".join(printed.documents)) == [(80, length) for length in lengths]


def test_a_pdf_for_a_roll_is_fitted_to_its_width_and_stays_upright(shop):
    printed = shop.print("folder", labelled("1"), format=PDF)
    assert millimetres(printed.document) == [(80, 110)]
    assert corner(pictures(printed.document)[0]) == "upper left"


@pytest.mark.parametrize(
    ("document", "length"), [(labelled("1", size=LABEL), 100), (picture(100, 210), 121)], ids=["pdf", "png"]
)
def test_a_device_is_told_how_much_of_its_roll_a_page_takes(shop, document, length):
    printed = shop.print("tape", document)
    assert (millimetres(printed.document), ticketed(printed)) == ([(62, length)], (62, length))


@pytest.mark.parametrize(
    ("printer", "page", "media", "size"),
    [
        ("raster", LABEL, "Custom.62x100mm", (62, 100)),
        ("receipts", (226.8, 425), "Custom.80x150mm", (80, 150)),
    ],
)
def test_cupsd_offers_the_range_and_prints_a_size_from_it(shop, cupsd, tmp_path, printer, page, media, size):
    cupsd.add_queue("remote", f"{shop.server.uri(printer)}?snmp=false", everywhere=True)
    assert "*CustomPageSize True" in (cupsd.folder / "ppd/remote.ppd").read_text()
    (path := tmp_path / "label.pdf").write_bytes(labelled("1", size=page))
    shop.raw[printer].jobs.clear()
    cupsd.run("lp", "-d", "remote", "-o", f"media={media}", path)
    assert millimetres(eventually(lambda: shop.raw[printer].jobs)[0]) == [size]
