"""What --since, --until and --on ask for together."""

import re
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.text import one_line
from flagwire.runtime import clock
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.problem import Problem
from flagwire_cli.reading import typed_times
from flagwire_cli.reading.typed_days import Unclear
from flagwire_cli.reading.typed_times import Time

# Other programs take a capital M for months. Releases 1.0 and 1.1 took it for minutes.
CAPITAL_M = re.compile(r"([0-9.]+) ?M(?![A-Za-z])")


class Range(NamedTuple):
    """Both ends are included, and None leaves one open."""

    since: datetime | None = None
    until: datetime | None = None
    # Where the text was taken in a way that may surprise whoever typed it.
    notes: tuple[str, ...] = ()


def between(since: str | None, until: str | None, zone: Zone = UNIVERSAL) -> Range:
    """The same bare date at both ends is that whole day."""
    now = clock.now()
    start = None if since is None else read(since, "--since", zone, now)
    end = None if until is None else read(until, "--until", zone, now)
    if start and end and start.day and start.day == end.day:
        return _whole(start.day, zone)
    if start and end and start.moment > end.moment:
        first, last = (
            zone.clock_at(each.moment).isoformat(" ", "seconds") for each in (start, end)
        )
        raise Problem(f"--since is later than --until: they are {first} and {last}")
    notes = (*_of_minutes(since, "--since"), *_of_end(until, end, "--until"))
    return Range(start.moment if start else None, end.moment if end else None, notes)


def up_to(text: str, option: str, zone: Zone = UNIVERSAL) -> Range:
    """The past as far as one moment, as --at asks for it."""
    now = clock.now()
    end = read(text, option, zone, now)
    notes = list(_of_end(text, end, option))
    if end.moment > now:
        moment = zone.clock_at(end.moment).isoformat(" ", "seconds")
        notes.append(f"{option} {moment} is in the future, so this is the present state.")
    return Range(None, end.moment, tuple(notes))


def on(day: str, zone: Zone = UNIVERSAL) -> Range:
    try:
        return _whole(typed_times.parse_day(day, zone, clock.now()), zone)
    except Unclear as reason:
        raise Problem(f"--on {_quoted(day)} is not a day: {reason}") from None


def read(text: str, option: str, zone: Zone, now: datetime) -> Time:
    """`option` names the text in an error."""
    try:
        return typed_times.parse(text, zone, now)
    except Unclear as reason:
        raise Problem(f"{option} {_quoted(text)} is not a time: {reason}") from None


def _of_minutes(text: str | None, option: str) -> Iterator[str]:
    if span := CAPITAL_M.search(text or ""):
        yield f"{option} {span[0]} counts minutes. For months, write {span[1]}mo."


def _of_end(text: str | None, end: Time | None, option: str) -> Iterator[str]:
    yield from _of_minutes(text, option)
    if end and end.day:
        yield f"{option} {end.day} is the start of that day. For its end, write '{end.day} 24:00'."


def _whole(day: date, zone: Zone) -> Range:
    """A day on which the clocks change has 23 or 25 hours."""
    try:
        start, following = zone.start_of(day), zone.start_of(day + timedelta(days=1))
    except (ValueError, OverflowError, OSError):
        raise Problem(f"{day} is out of range") from None
    return Range(start, following - times.TICK)


def _quoted(text: str) -> str:
    return repr(one_line(text, 100))
