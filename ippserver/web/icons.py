"""The printer's icon is shipped in `static/`, at each size that printer-icons names."""

from functools import cache
from importlib.resources import files


@cache
def icon(size: int) -> bytes:
    """Return the square PNG of this size. It has an alpha channel, as PWG 5100.13 asks."""
    return (files(__package__) / "static" / f"printer-{size}.png").read_bytes()
