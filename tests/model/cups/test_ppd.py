"""Every kind of Printer has a PPD in which cupstestppd finds nothing to warn of."""

import re
import subprocess

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ippserver.backends.ipp.description import abilities
from ippserver.documents.planning.output_profile import OutputProfile
from ippserver.model.attributes.definitions import MARGINS, PRINTER
from ippserver.model.attributes.media import COMMON, RARER
from ippserver.model.attributes.notation import read_attributes
from ippserver.model.attributes.values import EMPTY, Attributes
from ippserver.model.cups.choices import OPTIONS, value_of
from ippserver.model.cups.ppd import ppd_of
from ippserver.model.printers.capabilities import capabilities_of
from ippserver.model.printers.device_description import read_description
from ippserver.model.printers.settings import Settings
from ippserver.wire import GroupTag, decode
from tests.support.environment import peer, shared

LINE = re.compile(r'\*[\w-]+( \*?[\w.-]+(/[^:"]+)?)?: ("[^"]*"|[^"]+)')
# cupstestppd 2.4 accepts no name for a second wide medium of one size, and no long one with .Fullbleed.
UNAVOIDABLE = re.compile(
    r'WARN +Size "([\w.]+Rotated|[\w.]{16,})[^"]+" should be the Adobe standard name "\1"\.'
)


def printer(plain):
    """The settings of a Printer whose output can do this."""
    return Settings(capabilities_of(read_attributes(PRINTER, plain), ()), EMPTY)


def choices_in(ppd, option):
    return re.findall(rf"^\*{option} ([^/]+)/", ppd.decode(), re.MULTILINE)


def default_in(ppd, option):
    return re.search(rf"^\*Default{option}: (.*)", ppd.decode(), re.MULTILINE)[1]


def assert_clean(one):
    ppd = ppd_of(one)
    verdict = subprocess.run([peer("cupstestppd"), "-"], input=ppd, capture_output=True, env={"LC_ALL": "C"})
    assert UNAVOIDABLE.sub("", verdict.stdout.decode()).split()[1:] == ["PASS"], verdict.stdout.decode()
    assert all(LINE.fullmatch(line) and line.isprintable() for line in ppd.decode("ascii").splitlines())


def test_the_ppd_of_each_real_device_is_clean():
    checked = 0
    for capture in sorted(shared("captures/responses").iterdir()):
        for group in decode(capture.read_bytes()).groups:
            if group.tag == GroupTag.PRINTER and "media-supported" in (
                device := Attributes.of(group.attributes)
            ):
                native = read_description(abilities(device)).abilities
                assert_clean(Settings(capabilities_of(OutputProfile(native).offered(), ()), EMPTY))
                checked += 1
    assert checked > 45


def some(*values):
    return st.lists(st.sampled_from(values), min_size=1, unique=True)


BREAKING = 'a": ""\n*cupsFilter2: "application/pdf application/pdf 0 other'
names = st.text(min_size=1, max_size=60) | st.sampled_from(
    [BREAKING, "Custom", "custom.1", "A4", "a4", "é" * 60]
)
sizes = st.one_of(
    st.sampled_from(COMMON + RARER),
    st.builds("om_label_{}x{}mm".format, st.integers(5, 300), st.integers(5, 2000)),
    st.builds("oe_card_{:g}x{:g}in".format, *[st.integers(50, 1200).map(lambda length: length / 100)] * 2),
)
ranges = st.sampled_from(
    [[], ["custom_min_3x5in", "custom_max_8.5x14in"], ["roll_min_80x25mm", "roll_max_80x3000mm"]]
)
descriptions = st.fixed_dictionaries(
    {"media-supported": st.builds(list.__add__, st.lists(sizes | names, min_size=1, max_size=8), ranges)},
    optional={
        "printer-make-and-model": names | st.sampled_from(["Hewlett-Packard HP LaserJet", "OKIDATA B4"]),
        "color-supported": st.booleans(),
        "copies-supported": st.just("1-99"),
        "sides-supported": some("one-sided", "two-sided-long-edge", "two-sided-short-edge"),
        "print-color-mode-supported": some("auto", "color", "monochrome", "bi-level", "process-monochrome"),
        "print-quality-supported": some("draft", "normal", "high"),
        "printer-resolution-supported": some("203dpi", "300dpi", "1200x600dpi", "118dpcm"),
        **{
            f"{name}-supported": st.lists(names, min_size=1, max_size=4)
            for name in ("media-source", "media-type", "output-bin")
        },
    },
)


@settings(max_examples=50)
@given(descriptions, st.sampled_from([0, 300, 423, 1270]))
@example({"media-supported": [BREAKING], "printer-make-and-model": BREAKING}, 423)
def test_any_printers_ppd_is_clean_and_its_names_stay_text(plain, margin):
    one = printer(plain | {f"{name}-supported": margin for name in MARGINS})
    assert_clean(one)
    ppd = ppd_of(one)
    assert ppd.count(b"\n*cupsFilter") == 1
    for option, row in OPTIONS.items():
        meant = [value_of(option, choice, one.values) for choice in choices_in(ppd, option)]
        assert len(set(meant)) == len(meant)
        assert set(meant) <= set(one.values[f"{row.attribute}-supported"])


def test_the_defaults_are_the_printers():
    defaults = {
        "PageSize": ("A5", "iso_a4_210x297mm", "iso_a5_148x210mm"),
        "Duplex": ("DuplexTumble", "one-sided", "two-sided-short-edge"),
        "ColorModel": ("Gray", "color", "monochrome"),
        "OutputBin": ("Rear", "top", "rear"),
        "Resolution": ("600dpi", "300dpi", "600dpi"),
        "cupsPrintQuality": ("High", "normal", "high"),
        "InputSlot": ("Tray2", "tray-1", "tray-2"),
        "MediaType": ("Labels", "stationery", "labels"),
    }
    plain = {f"{OPTIONS[option].attribute}-supported": row[1:] for option, row in defaults.items()}
    chosen = {f"{OPTIONS[option].attribute}-default": row[2] for option, row in defaults.items()}
    members = {name: chosen.pop(f"{name}-default") for name in ("media-source", "media-type")}
    chosen["media-col-default"] = {"media-size-name": chosen["media-default"], **members}
    ppd = ppd_of(printer(plain | {"color-supported": True}).changed(read_attributes(PRINTER, chosen)))
    assert [default_in(ppd, option) for option in defaults] == [row[0] for row in defaults.values()]


@pytest.mark.parametrize(
    ("bounds", "width", "length"),
    [
        (["custom_min_3x5in", "custom_max_8.5x14in"], "216 612", "360 1008"),
        (["roll_min_3x1in", "roll_max_3x100in"], "216 216", "72 7200"),
    ],
)
def test_a_range_of_sizes_is_a_custom_page_size_and_no_choice(bounds, width, length):
    ppd = ppd_of(printer({"media-supported": ["na_index-3x5_3x5in", *bounds]}))
    assert choices_in(ppd, "PageSize") == ["3x5"]
    assert f"Width: 1 points {width}\n*ParamCustomPageSize Height: 2 points {length}\n" in ppd.decode()


def test_a_printer_with_no_trays_or_ranges_offers_none():
    assert not re.search(b"InputSlot|CustomPageSize", ppd_of(printer({"media-supported": COMMON})))


def test_trays_that_a_job_could_not_ask_for_are_not_offered():
    trays = {"media-source-supported": ["tray-1", "tray-2"]}
    assert choices_in(ppd_of(printer(trays)), "InputSlot") == ["Auto", "Tray1", "Tray2"]
    assert not choices_in(ppd_of(printer(trays | {"media-col-supported": "media-size"})), "InputSlot")
