import io
import struct
import zlib

import numpy
import pikepdf
import pytest
from msgspec.structs import replace
from PIL import Image, ImageCms, ImageOps

from ippserver.documents.formats import JPEG, PNG
from ippserver.documents.tasks import DocumentError
from tests.documents.to_pdf.converting import CARD, convert
from tests.support.environment import shared_files

FRAMED = replace(CARD, margins=(254, 254, 254, 254))


def quarters(size=(72, 144)):
    corners = Image.frombytes("RGB", (2, 2), bytes([220, 30, 30, 30, 200, 30, 30, 30, 220, 240, 240, 30]))
    return corners.resize(size, Image.Resampling.NEAREST)


def saved(image, format="JPEG", **options):
    image.save(out := io.BytesIO(), format, **options)
    return out.getvalue()


def difference(one, other):
    one, other = (numpy.asarray(each.convert("RGB").resize((24, 24)), int) for each in (one, other))
    return abs(one - other).mean()


def embedded(result):
    with pikepdf.open(io.BytesIO(result.pdf)) as pdf:
        image = pdf.pages[0].Resources.XObject.Picture
        profile = image.ColorSpace[1].read_bytes() if isinstance(image.ColorSpace, pikepdf.Array) else None
        return image.read_raw_bytes(), profile


@pytest.mark.parametrize("path", shared_files("documents/*.jpg"))
def test_a_sample_photo_is_embedded_as_it_is_and_looks_the_same(path):
    result = convert(path.read_bytes(), JPEG, scaling="fit")
    assert embedded(result)[0] == path.read_bytes()
    with Image.open(path) as original:
        assert difference(result.picture().crop(result.ink()), original) < 4


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize(("format", "name"), [(JPEG, "JPEG"), (PNG, "PNG")])
def test_exif_orientation_is_applied(orientation, format, name):
    exif = Image.Exif()
    exif[0x112] = orientation
    data = saved(quarters(), name, exif=exif)
    upright = ImageOps.exif_transpose(Image.open(io.BytesIO(data)))
    shown = convert(data, format, CARD, scaling="fit").picture()
    assert shown.size == upright.size
    assert difference(shown, upright) < 6


@pytest.mark.parametrize("progressive", [False, True])
@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
def test_each_kind_of_jpeg_keeps_its_colours(mode, progressive):
    original = quarters().convert(mode)
    shown = convert(saved(original, progressive=progressive), JPEG, CARD, scaling="fit").picture()
    assert difference(shown, original) < (40 if mode == "CMYK" else 6)  # Poppler imitates real inks


def test_cmyk_without_the_adobe_marker_is_not_inverted():
    data = saved(Image.new("CMYK", (8, 16), (255, 255, 255, 0)))  # stored as 0, 0, 0, 255
    at = data.index(b"\xff\xee")
    assert (
        max(convert(data[:at] + data[at + 16 :], JPEG, CARD, scaling="fit").picture().getpixel((9, 9))) < 60
    )
    data = saved(Image.new("CMYK", (8, 16), (255, 255, 255, 255)))
    assert convert(data[:at] + data[at + 16 :], JPEG, CARD, scaling="fit").ink() is None


def test_a_colour_profile_is_kept_if_it_suits_the_picture():
    profile = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    assert embedded(convert(saved(quarters(), icc_profile=profile), JPEG))[1] == profile
    assert embedded(convert(saved(quarters(), "PNG", icc_profile=profile), PNG))[1] == profile
    assert embedded(convert(saved(quarters().convert("L"), icc_profile=profile), JPEG))[1] is None


def test_damaged_metadata_does_not_stop_a_sound_picture():
    data = saved(quarters(), exif=b"Exif\0\0II*\0\xff\xff\0\0rubbish")
    assert difference(convert(data, JPEG, CARD, scaling="fit").picture(), quarters()) < 6


@pytest.mark.parametrize(
    ("size", "paper", "scaling", "box"),
    [
        ((20, 40), CARD, "auto", (26, 52, 46, 92)),
        ((20, 40), CARD, "auto-fit", (26, 52, 46, 92)),
        ((20, 20), CARD, "fit", (0, 36, 72, 108)),
        ((20, 20), FRAMED, "fill", (7, 7, 65, 137)),
        ((100, 100), CARD, "auto", (0, 0, 72, 144)),
        ((100, 100), FRAMED, "auto", (7, 43, 65, 101)),
        ((100, 100), CARD, "auto-fit", (0, 36, 72, 108)),
        ((100, 100), FRAMED, "none", (7, 22, 65, 122)),
    ],
)
def test_print_scaling_places_the_picture(size, paper, scaling, box):
    data = saved(Image.new("L", size), dpi=(72, 72))
    assert convert(data, JPEG, paper, scaling=scaling).ink() == pytest.approx(box, abs=1)


@pytest.mark.parametrize(
    ("orientation", "size", "turn"),
    [
        (None, (144, 72), 0),
        ("portrait", (72, 144), 0),
        ("reverse-portrait", (72, 144), 180),
        ("reverse-landscape", (144, 72), 180),
    ],
)
def test_the_page_suits_the_picture_unless_an_orientation_is_asked(orientation, size, turn):
    wide = quarters((144, 72))
    shown = convert(saved(wide), JPEG, CARD, scaling="fill", orientation=orientation).picture()
    assert shown.size == size
    assert difference(shown, wide.rotate(turn)) < 8


def test_the_margins_turn_with_the_page():
    paper = replace(CARD, margins=(1270, 0, 0, 0))  # the foot of the sheet is the left of a landscape page
    ink = convert(saved(Image.new("L", (20, 10))), JPEG, paper, scaling="fill").ink()
    assert ink == pytest.approx((36, 0, 144, 72), abs=1)


def png(samples, depth, colour_type, interlaced=False, rows_lost=0, **extra):
    """Pillow cannot write most kinds."""
    height, width = samples.shape[:2]
    steps = [(0, 0, 8, 8), (4, 0, 8, 8), (0, 4, 4, 8), (2, 0, 4, 4), (0, 2, 2, 4), (1, 0, 2, 2), (0, 1, 1, 2)]
    rows = [
        b"\0" + numpy.packbits([int(bit) for each in row.flat for bit in f"{each:0{depth}b}"]).tobytes()
        for x, y, across, down in (steps if interlaced else [(0, 0, 1, 1)])
        for row in samples[y::down, x::across]
    ]
    chunks = {
        "IHDR": struct.pack(">IIBBxxB", width, height, depth, colour_type, interlaced),
        **extra,
        "IDAT": zlib.compress(b"".join(rows[: len(rows) - rows_lost])),
        "IEND": b"",
    }
    return b"\x89PNG\r\n\x1a\n" + b"".join(
        len(data).to_bytes(4) + kind.encode() + data + zlib.crc32(kind.encode() + data).to_bytes(4)
        for kind, data in chunks.items()
    )


KINDS = [(0, depth) for depth in (1, 2, 4, 8, 16)] + [(3, depth) for depth in (1, 2, 4, 8)]
KINDS += [(colour_type, depth) for colour_type in (2, 4, 6) for depth in (8, 16)]


@pytest.mark.parametrize("variant", ["plain", "interlaced", "keyed"])
@pytest.mark.parametrize(("colour_type", "depth"), KINDS)
def test_each_kind_of_png_keeps_its_pixels_over_white(colour_type, depth, variant):
    random, most = numpy.random.default_rng(1), 2**depth - 1
    samples = random.integers(0, most + 1, (11, 9, {0: 1, 2: 3, 3: 1, 4: 2, 6: 4}[colour_type]))
    samples[0, 1] = samples[0, 0] ^ 1  # nearly the transparent colour
    colour, alpha, extra = samples / most, 1, {}
    if colour_type == 3:
        palette, alphas = random.integers(0, 256, (most + 1, 3)), random.integers(0, 256, most + 1)
        colour, extra = palette[samples[..., 0]] / 255, {"PLTE": bytes(palette.flat)}
        if variant == "keyed":
            alpha, extra["tRNS"] = alphas[samples] / 255, bytes(alphas.flat)
    elif colour_type > 3:
        colour, alpha = colour[..., :-1], colour[..., -1:]
    elif variant == "keyed":
        alpha = (samples != samples[0, 0]).any(axis=2, keepdims=True)
        extra["tRNS"] = samples[0, 0].astype(">u2").tobytes()
    data = png(samples, depth, colour_type, variant == "interlaced", **extra)
    shown = numpy.asarray(convert(data, PNG, CARD, scaling="fit").picture())
    centres = shown[32:116:8, 4::8]  # each pixel has become a square of 8 points
    error = abs(centres - 255 * (colour * alpha + 1 - alpha))
    assert error.max() < (2 if depth == 16 else 0.51)


NOISE = Image.fromarray(numpy.random.default_rng(1).integers(0, 256, (64, 64, 3), numpy.uint8))


@pytest.mark.parametrize("kept", [0.01, 0.1, 0.6, 0.98])
@pytest.mark.parametrize(
    ("format", "data"),
    [(JPEG, saved(NOISE)), (JPEG, saved(NOISE, progressive=True)), (PNG, saved(NOISE, "PNG"))],
    ids=["baseline", "progressive", "png"],
)
def test_a_cut_picture_is_refused(format, data, kept):
    with pytest.raises(DocumentError, match="damaged or cut short"):
        convert(data[: int(len(data) * kept)], format)


@pytest.mark.parametrize(
    ("format", "data", "message"),
    [
        (JPEG, saved(NOISE, "PNG"), "not a JPEG"),
        (PNG, b"", "not a PNG"),
        (JPEG, saved(NOISE).replace(b"\xff\xc0", b"\xff\xc9", 1), "arithmetic"),
        (JPEG, saved(NOISE)[:1500] + b"\xff\xd9", "damaged"),
        (JPEG, saved(NOISE)[:1500] + saved(NOISE)[2000:], "damaged"),
        (PNG, saved(NOISE, "PNG")[:500] + b"oops" + saved(NOISE, "PNG")[504:], "damaged"),
        (PNG, png(numpy.zeros((9, 9, 1), int), 8, 0, rows_lost=2), "damaged"),
    ],
    ids=["mislabelled", "empty", "arithmetic", "closed-early", "hole", "checksum", "rows-lost"],
)
def test_a_picture_that_cannot_be_shown_is_refused_with_the_cause(format, data, message):
    with pytest.raises(DocumentError, match=message):
        convert(data, format)


@pytest.mark.parametrize(("format", "name"), [(JPEG, "JPEG"), (PNG, "PNG")])
def test_too_many_pixels_are_refused(format, name):
    with pytest.raises(DocumentError, match=r"64 by 64 pixels.*4,095"):
        convert(saved(NOISE, name), format, limits={"pixels": 4095})


def test_a_second_header_does_not_hide_the_size_of_a_png():
    small = saved(NOISE, "PNG")
    large = small[12:16] + struct.pack(">II", 2**31 - 1, 2**31 - 1) + small[24:29]
    data = small[:12] + large + zlib.crc32(large).to_bytes(4) + small[33:-12] + small[8:33] + small[-12:]
    with pytest.raises(DocumentError, match="damaged"):
        convert(data, PNG, limits={"pixels": 4096})


def test_a_padded_jpeg_prints_with_a_warning():
    result = convert(saved(quarters())[:-2] + bytes(40) + b"\xff\xd9", JPEG, CARD, scaling="fit")
    assert difference(result.picture(), quarters()) < 6
    assert "surplus data" in result.warnings[0]


def test_a_camera_gives_the_size_in_exif_alone():
    exif = Image.Exif()
    exif.update({0x11A: 144, 0x11B: 144, 0x128: 2})
    data = saved(Image.new("L", (40, 80)), exif=exif)
    assert convert(data, JPEG, CARD).ink() == pytest.approx((26, 52, 46, 92), abs=1)
