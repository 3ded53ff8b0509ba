"""A media size can be named in two ways, by `media` and by `media-col` (PWG 5100.7 section 6.3)."""

import re
from collections.abc import Iterable
from functools import lru_cache
from itertools import count

from ...wire import Tag, Value
from .definitions import MARGINS
from .values import Attributes, Values, collection, data_of

Size = tuple[int, int]  # in hundredths of a millimetre

A4, LETTER = "iso_a4_210x297mm", "na_letter_8.5x11in"
COMMON = [
    A4,
    LETTER,
    *"""iso_a3_297x420mm iso_a5_148x210mm iso_a6_105x148mm jis_b5_182x257mm na_legal_8.5x14in
    na_ledger_11x17in na_executive_7.25x10.5in na_index-4x6_4x6in na_5x7_5x7in iso_dl_110x220mm
    iso_c5_162x229mm na_number-10_4.125x9.5in""".split(),  # noqa: SIM905
]
RARER = """iso_a0_841x1189mm iso_a1_594x841mm iso_a2_420x594mm iso_a7_74x105mm iso_b4_250x353mm
    iso_b5_176x250mm iso_b6_125x176mm iso_c4_229x324mm iso_c6_114x162mm jis_b4_257x364mm jis_b6_128x182mm
    jpn_hagaki_100x148mm na_foolscap_8.5x13in na_govt-letter_8x10in na_index-3x5_3x5in na_index-5x8_5x8in
    na_invoice_5.5x8.5in na_monarch_3.875x7.5in na_oficio_8.5x13.4in na_super-b_13x19in
    oe_photo-l_3.5x5in om_folio_210x330mm""".split()  # noqa: SIM905

_SELF_DESCRIBING = re.compile(r".*_(\d{1,4}(?:\.\d+)?)x(\d{1,4}(?:\.\d+)?)(mm|in)")
_TOLERANCE = 100  # clients work in points or whole millimetres, and round
_TRAYS = 20  # the registry has tray-1 to tray-20
_NUMBERED_AUTO = re.compile(r"auto\.\d+")

AUTO = Value(Tag.KEYWORD, "auto")  # as a source or a type: the output chooses


@lru_cache(maxsize=1024)
def size_of(name: str) -> Size | None:
    """Read the size that a name such as iso_a4_210x297mm ends with (PWG 5101.1)."""
    found = _SELF_DESCRIBING.fullmatch(name)
    if not found:
        return None
    scale = 100 if found[3] == "mm" else 2540
    size = round(float(found[1]) * scale), round(float(found[2]) * scale)
    return size if all(size) else None


def media_size(size: Size) -> Value:
    width, height = (Value(Tag.INTEGER, length) for length in size)
    return collection({"x-dimension": (width,), "y-dimension": (height,)})


def with_size(size: Value, media: Iterable[Value]) -> Value | None:
    """Find the one of `media` that has the size in a media-size collection."""
    members = Attributes.of(size.data)
    width, height = members.one("x-dimension"), members.one("y-dimension")
    if type(width) is not int or type(height) is not int:
        return None
    for medium in media:
        known = size_of(data_of(medium))
        if known and abs(known[0] - width) <= _TOLERANCE and abs(known[1] - height) <= _TOLERANCE:
            return medium
    return None


def medium_of(media_col: Value, media: Iterable[Value]) -> Value | None:
    """Return the `media` value that a media-col stands for."""
    members = Attributes.of(media_col.data)
    if "media-size-name" in members:
        return members["media-size-name"][0]
    return with_size(members["media-size"][0], media) if "media-size" in members else None


def usual_margin(printer: Attributes, name: str) -> Value:
    """Return the first supported margin that is not 0. Borderless printing crops, so it must be asked for."""
    margins = printer[f"{name}-supported"]
    return next((margin for margin in margins if margin.data), margins[0])


def media_col(medium: Value, printer: Attributes, source: str = "") -> Value:
    size = size_of(data_of(medium))
    members: dict[str, Values] = (
        {"media-size": (media_size(size),)} if size else {"media-size-name": (medium,)}
    )
    members |= {name: (usual_margin(printer, name),) for name in MARGINS}
    if source:
        members["media-source"] = (Value(Tag.KEYWORD, source),)
    offered = printer.all("media-col-supported")
    return collection({name: values for name, values in members.items() if name in offered or "size" in name})


def loaded(media: Values, printer: Attributes) -> Values:
    """Make media-col-ready for these media. iOS 17 shows only those that have a source of their own."""
    trays = 0 if "media-source-supported" in printer else _TRAYS  # a real device's trays are not ours to name
    return tuple(
        media_col(medium, printer, f"tray-{tray}" if tray <= trays else "")
        for tray, medium in enumerate(media, 1)
    )


def in_full(entry: Value, printer: Attributes, source: Value = AUTO) -> Value:
    """Give a media-col the size, source and type that IPP Everywhere requires, where it has none."""
    members = Attributes.of(entry.data)
    offered = printer.all("media-col-supported")
    added = Attributes({"media-source": (source,), "media-type": (AUTO,)}).only(offered)
    if size := size_of(members.one("media-size-name", "")):
        added |= {"media-size": (media_size(size),)}
    return collection(members | added.without(members))


def ready_in_full(ready: Values, printer: Attributes) -> Values:
    """Complete media-col-ready. Media whose tray is not known get auto.1, auto.2 and so on, for iOS 17."""
    taken = {*sources_in(ready), *printer.get("media-source-supported", ())}
    numbered = (Value(Tag.KEYWORD, f"auto.{number}") for number in count(1))
    free = (source for source in numbered if source not in taken)
    return tuple(in_full(entry, printer, AUTO if sources_in((entry,)) else next(free)) for entry in ready)


def sources_in(entries: Values) -> Values:
    return tuple(source for entry in entries for source in Attributes.of(entry.data).get("media-source", ()))


def supported_sources(ready: Values, printer: Attributes) -> Values:
    """Make media-source-supported.

    To a device's own trays it adds only what leaves the choice to the device.
    """
    own = printer.get("media-source-supported", ())
    added = [one for one in sources_in(ready) if not own or _NUMBERED_AUTO.fullmatch(data_of(one))]
    return tuple(dict.fromkeys([AUTO, *own, *added]))


def as_advertised(printer: Attributes) -> Attributes:
    """Return a Printer's values with its media as clients see them.

    media-col-default is completed only here, because an output is sent it for a Job that names no media.
    """
    offered = printer.all("media-col-supported")
    default = in_full(printer["media-col-default"][0], printer)
    unused = [f"{name}-supported" for name in ("media-source", "media-type") if name not in offered]
    return printer.without(unused) | {"media-col-default": (default,)}
