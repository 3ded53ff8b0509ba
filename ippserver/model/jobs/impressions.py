"""These functions count a Job's impressions and sheets (RFC 8011 sections 5.3.17 and 5.3.18)."""

from collections.abc import Iterable, Sequence
from itertools import accumulate

from ..attributes.values import Attributes
from ..codes import JobState
from .job import Counts, Job

UNCOUNTABLE = Counts()


def counted(pages: Sequence[int | None], wanted: Attributes) -> Counts:
    """Work out the Counts from each document's pages, and the Job Template attributes with their defaults."""
    known = [count for count in pages if count is not None]
    if len(known) < len(pages):
        return UNCOUNTABLE
    handling, up = wanted.one("multiple-document-handling"), wanted.one("number-up", 1)
    sides = 1 if wanted.one("sides") == "one-sided" else 2
    overridden = {member.name for override in wanted.all("overrides") for member in override}
    if up * sides > 1 and not overridden.isdisjoint(("media", "media-col")):
        return UNCOUNTABLE  # a change of paper begins a new sheet, which only laying it out tells
    ranges, page_set, selected, before = wanted.all("page-ranges"), wanted.one("page-set", "all"), [], 0
    for count in known:
        first, last = before + 1, before + count
        spans = [(max(first, one.lower), min(last, one.upper)) for one in ranges] or [(first, last)]
        selected.append(sum(_in_set(low, high, page_set if up == 1 else "all") for low, high in spans))
        before += count * handling.startswith("single-document")  # its pages are numbered right through
    runs = [-(-count // up) for count in ([sum(selected)] if handling == "single-document" else selected)]
    if up > 1:  # page-set then goes by the sides, and not by the pages' own numbers
        ends = accumulate(runs) if handling.startswith("single-document") else runs
        runs = [_in_set(end - count + 1, end, page_set) for count, end in zip(runs, ends, strict=True)]
    return totalled([(impressions, -(-impressions // sides)) for impressions in runs], wanted)


def _in_set(first: int, last: int, page_set: str) -> int:
    """Count the numbers from `first` to `last` that page-set selects."""
    every, even = max(0, last - first + 1), max(0, last // 2 - (first - 1) // 2)
    return {"even": even, "odd": every - even}.get(page_set, every)


def totalled(runs: Iterable[tuple[int, int]], wanted: Attributes) -> Counts:
    """Add up the Counts, with copies and banner.

    `runs` are the impressions and sheets of one copy of each part.
    """
    impressions, sheets = map(sum, zip((0, 0), *runs, strict=True))
    copies, banner = wanted.one("copies"), wanted.one("job-sheets") != "none"
    return Counts(impressions, impressions * copies + banner, sheets * copies + banner)


def completed(job: Job) -> Counts:
    """Return the Counts of what has come out so far.

    An output does not tell how far it has come, so only nothing and all are known.
    """
    if job.state == JobState.COMPLETED:
        return job.counts or UNCOUNTABLE
    return UNCOUNTABLE if job.finished and job.octets_processed else Counts(0, 0, 0)


def is_being_counted(job: Job) -> bool:
    return job.counts is None and job.retained and bool(job.documents)
