"""TIFF, WebP, GIF, BMP, AVIF and HEIC."""

import io

import numpy as np
import pytest
from PIL import Image, ImageOps
from PIL.TiffImagePlugin import AppendingTiffWriter

from ippserver.documents.formats import AVIF, BMP, GIF, HEIC, TIFF, WEBP, detect
from ippserver.documents.tasks import DocumentError, Paper
from tests.conversion.looking import corner, pictures, points
from tests.documents.to_pdf.converting import CARD, convert, count

A4_WITH_MARGINS = Paper("iso_a4_210x297mm", 21000, 29700, (423,) * 4)
LETTER = Paper("na_letter_8.5x11in", 21590, 27940, (423,) * 4)
NAMES = {TIFF: "TIFF", WEBP: "WEBP", GIF: "GIF", BMP: "BMP", AVIF: "AVIF", HEIC: "HEIF"}


def marked(size=(64, 128)):
    """White, with black in its upper left corner."""
    image = Image.new("L", size, 255)
    image.paste(0, (0, 0, size[0] // 4, size[1] // 4))
    return image


def saved(image, format=TIFF, **options):
    if format == HEIC:
        pytest.importorskip("pillow_heif").register_heif_opener()
    image.save(out := io.BytesIO(), NAMES[format], **options)
    return out.getvalue()


def pages(*each):
    with AppendingTiffWriter(out := io.BytesIO(), True) as writer:
        for image, options in each:
            image.save(writer, "TIFF", **options)
            writer.newFrame()
    return out.getvalue()


@pytest.mark.parametrize("format", NAMES)
def test_each_format_is_detected_counted_and_drawn(format):
    data = saved(marked().convert("RGB"), format)
    assert (detect(data), count(data, format)) == (format, 1)
    result = convert(data, format, CARD, scaling="fit")
    assert np.allclose(result.ink(), (0, 0, 18, 36), atol=1)
    assert result.warnings == ()
    with pytest.raises(DocumentError, match=r"limits\.pixels"):
        convert(data, format, limits={"pixels": 64 * 128 - 1})
    with pytest.raises(DocumentError, match="cut short"):
        convert(data[: len(data) * 3 // 4], format)


@pytest.mark.parametrize(
    ("format", "orientation"), [*((TIFF, one) for one in range(2, 9)), (WEBP, 6), (AVIF, 6), (HEIC, 6)]
)
def test_a_picture_is_turned_upright_once(format, orientation):
    exif, stored = Image.Exif(), marked()
    stored.getexif()[0x0112] = {6: 8, 8: 6}.get(orientation, orientation)  # the turn that undoes it
    exif[0x0112] = orientation
    data = saved(ImageOps.exif_transpose(stored).convert("RGB"), format, exif=exif.tobytes())
    assert np.allclose(convert(data, format, CARD, scaling="fit").ink(), (0, 0, 18, 36), atol=1)


@pytest.mark.parametrize(
    ("format", "mode", "stored", "options", "shown"),
    [
        (TIFF, "I;16", 0x4000, {}, (64, 64, 64)),
        (TIFF, "I;16B", 0x4000, {}, (64, 64, 64)),
        (TIFF, "I;16", 0x4000, {"compression": "tiff_lzw"}, (64, 64, 64)),
        (TIFF, "F", 0.25, {}, (64, 64, 64)),
        (TIFF, "RGBA", (255, 0, 0, 128), {}, (255, 127, 127)),
        (TIFF, "LA", (0, 0), {}, (255, 255, 255)),
        (TIFF, "CMYK", (0, 0, 0, 0), {}, (255, 255, 255)),
        (TIFF, "CMYK", (0, 0, 0, 255), {}, (35, 31, 32)),  # Poppler's black ink
        (TIFF, "RGB", (0, 90, 200), {"compression": "jpeg"}, (0, 90, 200)),
        (TIFF, "P", (0, 90, 200), {}, (0, 90, 200)),
        (WEBP, "RGBA", (0, 0, 0, 0), {"lossless": True}, (255, 255, 255)),
        (GIF, "P", (0, 0, 0), {"transparency": 0}, (255, 255, 255)),
    ],
)
def test_colours_are_kept_over_white(format, mode, stored, options, shown):
    data = saved(Image.new(mode, (16, 32), stored), format, **options)
    assert np.allclose(convert(data, format, CARD, scaling="fit").picture().getpixel((36, 72)), shown, atol=3)


def test_deep_gray_may_count_from_white():
    black_is_zero = b"\x06\x01\x03\0\x01\0\0\0\x01"
    data = saved(Image.new("I;16", (16, 32), 0x4000)).replace(black_is_zero, black_is_zero[:-1] + b"\0")
    assert convert(data, TIFF, CARD, scaling="fit").picture().getpixel((36, 72)) == (191, 191, 191)


@pytest.mark.parametrize("compression", ["group3", "group4"])
def test_a_fax_has_all_its_pages_at_their_size(compression):
    fax = pages(
        (marked((1728, 1146)).convert("1"), {"dpi": (204, 98), "compression": compression}),
        (marked((16, 16)), {"tiffinfo": {254: 1}}),  # a thumbnail
        (marked((1728, 2292)).convert("1"), {"dpi": (204, 196), "compression": compression}),
    )
    result = convert(fax, TIFF, A4_WITH_MARGINS)
    assert (count(fax, TIFF), points(result.pdf), result.warnings) == (2, [(595, 842)] * 2, ())
    assert [corner(page) for page in pictures(result.pdf)] == ["upper left"] * 2
    assert np.allclose(result.ink(), (0, 10, 149, 215), atol=2)
    with pytest.raises(DocumentError, match=r"limits\.pages"):
        convert(fax, TIFF, limits={"pages": 1})


@pytest.mark.parametrize("paper", [A4_WITH_MARGINS, LETTER])
def test_a_scan_keeps_its_size_unless_it_is_to_fit(paper):
    scan = saved(marked((420, 594)), resolution=20, resolution_unit=3)  # A4, in dots per centimetre
    result = convert(scan, TIFF, paper)
    assert points(result.pdf) == [(595, 842)]
    assert np.allclose(result.ink(), (0, 0, 149, 210), atol=1)
    assert convert(scan, TIFF, paper, scaling="fit").ink()[0] >= 11


def test_a_tiff_that_is_cut_anywhere_loses_no_page_in_silence():
    whole = pages(*[(marked((16, 16)).convert("1"), {"compression": "group4"})] * 2)
    for length in range(len(whole.rstrip(b"\0"))):
        with pytest.raises(DocumentError):
            convert(whole[:length], TIFF)


def test_a_fax_with_broken_lines_gives_a_warning():
    noise = Image.fromarray(np.random.default_rng(1).random((64, 64)) > 0.5)
    data = bytearray(saved(noise, compression="group4"))
    data[300:304] = b"\x02\x00\x80\x02"
    assert convert(bytes(data), TIFF).warnings == (
        "The TIFF file is damaged, and lines may be missing on page 1.",
    )


@pytest.mark.parametrize("format", [GIF, WEBP])
def test_an_animation_gives_its_first_frame_and_a_warning(format):
    data = saved(marked(), format, save_all=True, append_images=[ImageOps.flip(marked())])
    result = convert(data, format, CARD, scaling="fit")
    assert (result.count, corner(result.picture())) == (1, "upper left")
    assert "several frames" in result.warnings[0]
