"""Times as people type them, on Wednesday 16 September 2026 at 23:30 UTC."""

import os
import time
from datetime import UTC, datetime, timedelta
from unittest import mock

import pytest
import time_machine
from hypothesis import given, settings
from hypothesis import strategies as st

from flagwire.model import times
from flagwire_cli.console import terminal, zones
from flagwire_cli.options import moment
from flagwire_cli.problem import Problem
from flagwire_cli.reading import time_ranges, typed_times
from flagwire_cli.reading.typed_days import Unclear

NOW = datetime(2026, 9, 16, 23, 30, tzinfo=UTC)
BERLIN = zones.named("Europe/Berlin")


@pytest.fixture(autouse=True)
def _now():
    with time_machine.travel(NOW, tick=False):
        yield


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def each(table):
    """From `{expected: "one | another"}`, a pair for each text."""
    return [(text, expected) for expected, texts in table.items() for text in texts.split(" | ")]


RELEASED = {
    "2026-09-16 23:30": "now |  NOW  | 0s",
    "2026-09-16 23:28:30": "90s | 1.5m | 1.5M | 90 s",
    "2026-09-09 23:30": "7d | 1w | 168H",
    "2026-09-14": "2026-09-14 | 2026-W38-1 | 2026W381 | 2026-W38",
    "2026-09-14 09:00": "2026-09-14T09 | 2026-09-14t09:00z | 20260914T0900 | 2026-09-14_09:00"
    " | 2026-09-14 11:00+02:00 | 2026-09-14T04:00:00-0500 | 2026-09-14T11:00:00 +02",
    "2026-09-14 09:00:00.120": "2026-09-14T09:00:00.120Z | 2026-09-14T09:00:00,120",
    "1970-01-01": "1970-01-01 | 1970-01-01Z | 1970-01-01T00:00+02:00 | 999999999w",
    "9999-12-31": "9999-12-31",
    "9999-12-31 23:59:59.999999": "9999-12-31T23:59:59.999999",
}
TYPED = {
    "2026-09-13 23:30": "3 days | 3 days ago | 3days | three days ago | last 3 days | -3d | now-3d"
    " | the past 3 days | 3\u00a0Days | \uff13 days | '3 days'",
    "2026-09-16 22:00": "1h30m | 1 hour 30 minutes | 1 hr, 30 mins ago | 1 hour and 30 min | 22:00"
    " | 10pm | 10 P.M. | today at 10:00\u202fPM",
    "2026-09-16 22:30": "an hour ago | last hour | the past hour",
    "2026-09-16 23:00": "half an hour ago",
    "2026-07-16 23:30": "2 months ago | 2mo",
    "2025-09-16 23:30": "a year ago | 1y | past year",
    "2026-09-16": "today | midnight | 12am | wednesday | yesterday 24:00",
    "2026-09-15": "yesterday | Yesterday | tue | last Tuesday | tues",
    "2026-09-17": "tomorrow",
    "2026-09-09": "last wednesday | 09/09/2026",
    "2026-09-14": "14 Sep 2026 | September 14, 2026 | Sept. 14th | 14th of September | 14-Sep-2026"
    " | 2026/9/14 | 2026.09.14 | 14/09/2026 | 9/14/2026 | 14.9.2026 | 14. September 2026 | 20260914"
    " | Monday, 14 September 2026 | 2026\u201109\u201114 | 14sep2026 | the day before yesterday",
    "2026-09-14 09:00": "2026-09-14 9:00 | 2026-09-14T9:00 | 2026-9-14 9am | 9:00 2026-09-14"
    " | monday 9am | 9am on monday | 9:00 last monday | 2 days ago at 9:00 | 9:00 sept 14"
    " | Sep 14, 2026 at 9:00 AM | 9/14/2026, 9:00:00 AM | 2026-09-14 09:00:00Z | 1789376400"
    " | @1789376400 | 1789376400000 | 2026-09-14 9:00 UTC | 2026-09-14 11:00 UTC+2"
    " | 2026-09-14 11:00 Europe/Berlin | Mon, 14 Sep 2026 09:00:00 GMT | 2026-09-14 4:00 -05:00"
    " | Mon Sep 14 09:00:00 UTC 2026 | 2026-09-14 11:00:00 +0200 CEST"
    " | Mon Sep 14 2026 11:00:00 GMT+0200 (Central European Summer Time)"
    " | 2026-09-14T11:00+02:00[Europe/Berlin]",
    "2026-09-13 22:00": "2026-09-14+02:00",
    "2026-09-14 05:00": "2026-09-14-05:00",
    "2026-09-15 12:00": "yesterday noon | noon yesterday | yesterday 12pm",
    "2026-09-15 18:00": "yesterday 18:00 | 6pm yesterday",
    "1970-01-01": "1900-01-01 | 100 years ago",
}
REFUSED = {
    "3 April or 4 March: write 2026-04-03 or 2026-03-04": "03/04/2026 | 3.4.2026 | 03-04-2026 9:00",
    "a year of four digits": "14/09/26 | 3/4 | 14-Sep-26",
    "2025 or later in 2026": "Dec 30",
    "a whole month": "2026-09 | September | sep 2026",
    "calendar week or a span": "last week | this week",
    "no such day": "2026-02-30 | 31/31/2026 | 2026-14-09 | 31 Sep 2026 | 0/5/2026",
    "no such time of day": "25:00 | 9:60 | 13am | 0pm | 2026-09-14 24:01",
    "2026-09-14 is a Monday": "Tuesday 14 Sep 2026",
    "an abbreviation": "2026-09-14 9:00 CST | 9am EST | Mon Sep 14 09:00:00 IST 2026",
    "00:00 or 24:00": "yesterday midnight",
    "needs a unit": "3 | 2026 | 1.5",
    "with colons": "2026-09-14 18.30 | 2026-09-14T18,5 | 2026-09-14 18:30.15 | 2026-09-14 9.30",
    "no zone has that offset": "2026-09-14 09:00-17:00 | 9:00-17:00 | yesterday 9:00 +15:00",
    "a comma": "1,5h | 1,500 seconds",
    "whole ones": "1.5 months",
    "try 2h": " | yesterdayish | in 3 days | 3 days from now | 3 fortnights | 2h 9:00 | last days",
}


@pytest.mark.parametrize(("text", "expected"), [*each(RELEASED), *each(TYPED)])
def test_a_time(text, expected):
    assert moment(text, "--since") == utc(expected)


@pytest.mark.parametrize(("text", "reason"), each(REFUSED))
def test_what_is_unclear_is_refused_with_the_reason(text, reason):
    with pytest.raises(Problem, match=r"--since .* is not a time: ") as refusal:
        moment(text, "--since")
    assert reason in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "expected"),
    each(
        {
            "2026-09-14 07:00": "2026-09-14 9:00 | 2026-09-14T09:00 | 2026-09-14T07:00Z"
            " | 14 Sep 2026 7:00 UTC | 2026-09-14 8:00+01:00",
            "2026-01-14 08:00": "2026-01-14 9:00",
            # In Berlin it is already Thursday.
            "2026-09-15 22:00": "yesterday | 2026-09-16",
            "2026-09-16 23:00": "1:00 | 30m",
            "2026-10-25 00:30": "2026-10-25T02:30:00+02:00",
            "2026-10-25 01:30": "2026-10-25T02:30:00+01:00",
        }
    ),
)
def test_a_zone_applies_unless_the_time_has_its_own(text, expected):
    assert moment(text, "--since", BERLIN) == utc(expected)


@pytest.fixture(params=["Europe/Berlin", "local"])
def berlin(request):
    with mock.patch.dict(os.environ, TZ="Europe/Berlin"):
        time.tzset()
        yield zones.named(request.param)
    time.tzset()


def test_a_time_that_clocks_skipped_or_repeated_is_refused(berlin):
    with pytest.raises(Problem, match="went forward past it"):
        moment("2026-03-29 2:30", "--at", berlin)
    with pytest.raises(Problem, match=r"2026-10-25T02:30:00\+02:00 or 2026-10-25T02:30:00\+01:00"):
        moment("2026-10-25T02:30", "--at", berlin)
    assert moment("2026-03-29 3:00", "--at", berlin) == utc("2026-03-29 01:00")


@pytest.mark.parametrize(
    "stamp", ["2026-10-25T00:30:00.000Z", "2026-10-25T01:30:00.000Z", "2026-01-01T23:59:59.000Z"]
)
def test_a_shown_time_can_be_typed_back(berlin, stamp):
    assert times.stamp(moment(terminal.when(stamp, berlin), "--at")) == stamp


@pytest.mark.parametrize(
    ("day", "zone", "start", "hours"),
    [
        ("2026-09-14", "utc", "2026-09-14", 24),
        ("yesterday", "+05:30", "2026-09-15 18:30", 24),
        ("3 days ago", "UTC-8", "2026-09-13 08:00", 24),
        ("2026-03-29", "europe/berlin", "2026-03-28 23:00", 23),
        ("2026-10-25", "Europe/Berlin", "2026-10-24 22:00", 25),
        # Chile skips midnight, and Cuba repeats it.
        ("2024-09-08", "America/Santiago", "2024-09-08 04:00", 23),
        ("2024-11-03", "America/Havana", "2024-11-03 04:00", 25),
    ],
)
def test_a_whole_day(day, zone, start, hours):
    whole = time_ranges.on(day, zones.named(zone))
    assert whole == (utc(start), utc(start) + timedelta(hours=hours) - times.TICK, ())


def test_the_same_bare_date_at_both_ends_is_that_day():
    assert time_ranges.between("14 Sep", "2026-09-14", BERLIN) == time_ranges.on("monday", BERLIN)
    instant = time_ranges.between("2026-09-14T00:00", "2026-09-14T00:00")
    assert instant == (utc("2026-09-14"), utc("2026-09-14"), ())


def test_what_keeps_a_released_meaning_that_may_surprise_has_a_note():
    asked = time_ranges.between("2026-09-01", "2026-09-14")
    assert asked.until == utc("2026-09-14")
    assert "start of that day. For its end, write '2026-09-14 24:00'" in asked.notes[0]
    for text in ("3M", "now-3M", "3M ago", "last 3 M"):
        assert "counts minutes. For months, write 3mo" in time_ranges.between(text, None).notes[0]
    assert time_ranges.between("3 May", "9:00 PM").notes == ()


def test_a_state_in_the_future_is_said_to_be_the_present_one():
    assert (
        "2026-09-16 23:45:00+00:00 is in the future" in time_ranges.up_to("23:45", "--at").notes[0]
    )
    assert time_ranges.up_to("now", "--at").notes == ()


@pytest.mark.parametrize(
    "day",
    ["2h", "2026-09-14 9:00", "2026-W38", "03/04/2026", "9999-12-31", "last 7 days", "past week"],
)
def test_on_takes_only_a_day(day):
    with pytest.raises(Problem, match=r"is not a day|out of range"):
        time_ranges.on(day)


def test_a_month_back_from_a_long_months_end():
    found = typed_times.parse("1 month ago", zones.UNIVERSAL, utc("2026-03-31 09:00"))
    assert found.moment == utc("2026-02-28 09:00")


@pytest.mark.parametrize(
    ("name", "advice"),
    [
        ("Berlin", "try Europe/Berlin"),
        ("new york", "try America/New_York"),
        ("Europe/Berln", "try Europe/Berlin"),
        ("EST", "abbreviation"),
        ("pst", "abbreviation"),
        ("+25:00", "try local"),
        ("Europe", "try local"),
    ],
)
def test_a_zone_that_is_not_known(name, advice):
    with pytest.raises(ValueError, match=advice):
        zones.named(name)


WORDS = (
    "0001-01-01 9999-12-31 2026-09-14 999999999 0 14 sep 9:00 24:00 pm t z +14:00 -23:59 / - . ,"
    " years days ago last mon yesterday noon \u0663 \u00b2 \ud800 \x00"
)


@settings(derandomize=True, max_examples=300, deadline=None)
@given(st.lists(st.sampled_from(WORDS.split()), max_size=4), st.sampled_from(["", " "]))
def test_any_text_is_a_time_that_can_be_stored_or_is_refused(words, gap):
    try:
        found = typed_times.parse(gap.join(words), BERLIN, NOW).moment
    except Unclear:
        return
    assert times.stamp(found) >= "1970"
