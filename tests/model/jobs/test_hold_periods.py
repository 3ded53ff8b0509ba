from datetime import datetime

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ippserver.model.jobs.hold_periods import STANDARD_PERIODS, Period
from tests.model.zones import time_zone

BERLIN = "CET-1CEST,M3.5.0,M10.5.0/3"  # in 2026 the clocks change on 29 March and 25 October
AUCKLAND = "NZST-12NZDT,M9.5.0,M4.1.0/3"
KOLKATA = "IST-5:30"


def moment(written):
    return written and datetime.fromisoformat(f"2026-{written}").timestamp()


@pytest.mark.parametrize(
    ("zone", "period", "now", "start"),
    [
        ("UTC0", "18:00-24:00", "06-10T17:59:59Z", "06-10T18:00Z"),
        ("UTC0", "18:00-24:00", "06-10T18:00Z", None),
        ("UTC0", "18:00-24:00", "06-10T23:59:59Z", None),
        ("UTC0", "18:00-24:00", "06-11T00:00Z", "06-11T18:00Z"),
        ("UTC0", "22:00-06:00", "06-11T05:59Z", None),
        ("UTC0", "22:00-06:00", "06-11T06:00Z", "06-11T22:00Z"),
        # 12 June is a Friday
        ("UTC0", "sat,sun 00:00-24:00", "06-12T23:59Z", "06-13T00:00Z"),
        ("UTC0", "sat,sun 00:00-24:00", "06-14T23:59Z", None),
        ("UTC0", "sat,sun 00:00-24:00", "06-15T00:00Z", "06-20T00:00Z"),
        ("UTC0", "fri 22:00-02:00", "06-13T01:00Z", None),
        ("UTC0", "Fri 9:00-10:00", "06-12T10:00Z", "06-19T09:00Z"),
        (KOLKATA, "18:00-24:00", "06-10T12:00Z", "06-10T12:30Z"),
        (AUCKLAND, "sat,sun 00:00-24:00", "06-12T13:00Z", None),
        (BERLIN, "06:00-18:00", "03-28T20:00+01:00", "03-29T06:00+02:00"),
        (BERLIN, "06:00-18:00", "10-24T20:00+02:00", "10-25T06:00+01:00"),
        (BERLIN, "22:00-06:00", "03-29T06:00+02:00", "03-29T22:00+02:00"),
        (BERLIN, "22:00-06:00", "10-25T05:30+01:00", None),
        (BERLIN, "02:00-05:00", "03-29T01:00+01:00", "03-29T03:00+02:00"),  # 02:00 is skipped
        (BERLIN, "02:30-05:00", "10-25T01:00+02:00", "10-25T02:30+02:00"),  # 02:30 comes twice
    ],
)
def test_a_period_next_begins_by_the_local_clock(zone, period, now, start):
    with time_zone(zone):
        assert Period.parse(period).next_start(moment(now)) == moment(start)


@given(
    st.sampled_from([BERLIN, AUCKLAND, KOLKATA]),
    st.sampled_from(sorted(STANDARD_PERIODS)),
    st.sampled_from(["03-29T00:00Z", "04-05T00:00Z", "09-27T00:00Z", "10-25T00:00Z", "12-31T00:00Z"]),
    st.integers(-4 * 86400, 4 * 86400),
)
def test_a_hold_ends_within_a_week_just_as_its_period_begins(zone, name, near, offset):
    period, now = STANDARD_PERIODS[name], moment(near) + offset
    with time_zone(zone):
        if (start := period.next_start(now)) is not None:
            assert now < start <= now + 7 * 86400
            assert (period.next_start(start - 1), period.next_start(start)) == (start, None)


@pytest.mark.parametrize(
    "written", ["", "18:00", "18-20", "25:00-06:00", "18:60-20:00", "18:00-24:30", "noday 01:00-02:00"]
)
def test_a_miswritten_period_is_refused_with_an_example(written):
    with pytest.raises(ValueError, match='such as "18:00-06:00"'):
        Period.parse(written)
