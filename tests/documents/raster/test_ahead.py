import errno
import io
import os
import signal

import numpy as np
import pytest
from msgspec.structs import replace

from ippserver.documents import raster
from ippserver.documents.formats import APPLE_RASTER, PCL, PWG_RASTER
from ippserver.documents.raster import reading, spare
from ippserver.documents.raster.ahead import coded_in_order
from ippserver.documents.tasks import DocumentError, Layout, TargetFormat
from tests.documents.raster.rasters import ALLOWANCE, CARD, MARKS, from_pdf, grey_picture, pdf_of

PLENTY = 1 << 40


@pytest.fixture(autouse=True)
def children(monkeypatch):
    """The ids of the forked processes, on a machine with three cores. None may outlast the test."""
    forked, fork = [], os.fork
    monkeypatch.setattr(spare, "cores", lambda: 3)
    monkeypatch.setattr(spare, "memory", lambda: PLENTY)
    monkeypatch.setattr(os, "fork", lambda: forked.append(fork()) or forked[-1])
    yield forked
    assert not [pid for pid in forked if os.path.exists(f"/proc/{pid}")]


def signed(index):
    return [b"%d" % index, b"", b" %d" % os.getpid()]


def indexes_and_coders(pages):
    return zip(*(map(int, b"".join(page).split()) for page in pages), strict=True)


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


@pytest.mark.parametrize(("count", "processes"), [(1, 1), (2, 1), (3, 2), (4, 3), (11, 3)])
def test_pages_come_in_order_from_as_many_processes_as_help(count, processes):
    indexes, coders = indexes_and_coders(coded_in_order(signed, count, PLENTY))
    assert (indexes, len(set(coders))) == (tuple(range(count)), processes)


def test_the_first_page_waits_for_no_fork_and_children_end_when_no_more_is_wanted(children):
    pages = coded_in_order(lambda _: [bytes(2 << 20)], 100, PLENTY)
    next(pages)
    assert not children
    next(pages)
    assert len(children) == 2
    pages.close()


@pytest.mark.parametrize(("allowed", "left"), [(1 << 20, PLENTY), (PLENTY, 1 << 20)])
def test_nothing_is_forked_where_memory_is_short(allowed, left, monkeypatch):
    monkeypatch.setattr(spare, "memory", lambda: left)
    assert set([*indexes_and_coders(coded_in_order(signed, 9, allowed))][1]) == {os.getpid()}


def test_no_page_is_lost_if_no_process_can_be_made(monkeypatch):
    def refuse():
        raise OSError(errno.EAGAIN, "no more processes")

    monkeypatch.setattr(os, "fork", refuse)
    assert next(indexes_and_coders(coded_in_order(signed, 6, PLENTY))) == (0, 1, 2, 3, 4, 5)


def test_no_part_of_a_page_is_lost_if_a_child_is_killed_while_it_sends(children):
    def code(index):
        return [bytes([index]) * (1 << 20)] * 3

    for index, page in enumerate(coded_in_order(code, 9, PLENTY)):
        assert list(page) == code(index)
        if index == 3:
            os.kill(children[0], signal.SIGKILL)
    assert index == 8


@pytest.mark.parametrize("faulty", range(4, 7))
def test_an_error_comes_out_as_it_is_after_the_pages_before_it(faulty):
    def code(index):
        if index == faulty:
            raise DocumentError("This page is bad.", "document-unprintable-error")
        return [b"%d" % index]

    pages = []
    with pytest.raises(DocumentError, match="This page is bad") as caught:
        pages.extend(int(*page) for page in coded_in_order(code, 9, PLENTY))
    assert (pages, caught.value.reason) == (list(range(faulty)), "document-unprintable-error")


@pytest.mark.parametrize("format", [PWG_RASTER, PCL])
def test_processes_that_share_a_file_and_reopen_it_write_what_one_does(
    format, children, monkeypatch, tmp_path
):
    noise = np.random.default_rng(1).integers(0, 256, (100, 100), np.uint8)
    pdf = pdf_of(*(f"99 0 0 99 {n} 0 cm /P Do" for n in range(14)), change=grey_picture(noise))
    target, layout = (
        TargetFormat(format, (75, 75), sheet_back="rotated"),
        Layout(CARD, sides="two-sided-long-edge"),
    )
    alone = from_pdf(pdf, target, sides=layout.sides, allowance=replace(ALLOWANCE, memory=1))
    monkeypatch.setattr(reading, "_OCTETS_PER_OPENING", 1000)
    with (tmp_path / "in").open("w+b") as source, (tmp_path / "out").open("wb") as out:
        source.write(pdf)
        raster.from_pdf(source, out, target, layout, replace(ALLOWANCE, memory=PLENTY))
    assert len(children) == 2
    assert (tmp_path / "out").read_bytes() == alone
