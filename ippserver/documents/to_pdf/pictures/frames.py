"""This module reads WebP, GIF, BMP, AVIF and HEIC. Of a file with several frames, the main one is printed."""

from typing import BinaryIO

from PIL import Image

from ...formats import AVIF, FORMATS, HEIC
from ...tasks import Allowance, Layout, Source
from ..limits import check_pixels
from . import placing
from .decoded import damage_reported, picture_of


def to_pdf(
    source: BinaryIO, out: BinaryIO, described: Source, layout: Layout, allowance: Allowance
) -> tuple[str, ...]:
    name = FORMATS[described.format].name
    with damage_reported(name):
        image = _open(source, described.format)
        check_pixels(*image.size, allowance)
        has_more = getattr(image, "is_animated", False)
        image.load()
        orientation = placing.exif_orientation(image.info.get("exif"))
        picture = picture_of(image, image.info.get("dpi"), orientation, image.info.get("icc_profile"))
    placing.to_pdf(picture, out, layout)
    return (f"The {name} file has several frames, and only one was printed.",) if has_more else ()


def _open(source: BinaryIO, format: str) -> Image.Image:
    # Each thread would take address space from limits.conversion-memory.
    if format == HEIC:
        import pillow_heif

        pillow_heif.register_heif_opener(decode_threads=1, thumbnails=False, depth_images=False)
        return Image.open(source, formats=["HEIF"])
    if format == AVIF:
        from PIL import AvifImagePlugin

        AvifImagePlugin.DEFAULT_MAX_THREADS = 1
    return Image.open(source, formats=[FORMATS[format].name.upper()])
