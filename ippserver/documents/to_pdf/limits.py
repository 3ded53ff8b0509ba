"""These checks refuse a document that has more pages or pixels than are allowed."""

from ..tasks import UNPRINTABLE, Allowance, DocumentError


def check_pages(pages: int, allowance: Allowance) -> None:
    if pages > allowance.pages:
        raise DocumentError(
            f"The document has more pages than the limit of {allowance.pages:,} (limits.pages).", UNPRINTABLE
        )


def check_pixels(width: int, height: int, allowance: Allowance) -> None:
    if width * height > allowance.pixels:
        raise DocumentError(
            f"The picture has {width} by {height} pixels, more than the limit of {allowance.pixels:,}"
            " (limits.pixels).",
            UNPRINTABLE,
        )
