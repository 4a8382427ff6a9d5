"""A time as someone typed it: a span back from now, a day, a time of day, or both of those."""

import re
import unicodedata
from datetime import UTC, date, datetime, time, timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire_cli.console import zones
from flagwire_cli.console.zones import Zone
from flagwire_cli.reading import typed_days, typed_spans
from flagwire_cli.reading.typed_days import Unclear

MAX_LENGTH = 200
_EXAMPLES = "try 2h, '3 days ago', yesterday, '2026-09-14 9:00' or 2026-09-14T09:00:00Z"
# What word processors and chat programs make of a hyphen.
_DASHES = re.compile("[\u2010-\u2015\u2212]")
_QUOTES = "\"'`\u2018\u2019\u201c\u201d"
# Seconds or milliseconds since 1970, from 2001 on. A shorter number may be a span with no unit.
_EPOCH_NUMBER = re.compile(r"@?(?P<number>1[0-9]{9}(?:[0-9]{3}|\.[0-9]+)?)")
_ISO_DAY = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}|[0-9]{4}-?w[0-9]{2}-?[0-9]")
_DOTTED_CLOCK = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}.[0-9]{1,2}(?::[0-9]{2})?[.,][0-9]")
_DAY_BEFORE_OFFSET = re.compile(r"^[0-9]{4}-[0-9]{2}-[0-9]{2}(?=[+-][0-9]{2}:[0-9]{2}$)")
_CLOCK = re.compile(
    r"(?:^| |(?<=[0-9])t)(?:at )?"
    # A lone number is an hour only before `am` or `pm`.
    r"(?P<hour>[0-9]{1,2})(?=:[0-9]| ?[ap]\.?m\b)"
    r"(?::(?P<minute>[0-9]{2})(?::(?P<second>[0-9]{2})(?:\.(?P<fraction>[0-9]+))?)?)?"
    r"(?: ?(?P<half>[ap])\.?m\b\.?)?"
    # Go, JavaScript and Java follow an offset with the zone's name, which adds nothing.
    r"(?: ?(?P<offset>(?:utc|gmt)? ?[+-][0-9:]+)(?: [a-z]{2,4}t| utc| ?\(.*\)|\[.*\])?"
    r"| ?(?P<zone>z|\(?utc\)?|(?!sat|oct|sept|last|august)[a-z]{1,4}t|[a-z]+/[a-z0-9_/+-]+))?"
    r"(?= |$)"
)


class Time(NamedTuple):
    moment: datetime
    # If only a day was given. `moment` is then its start.
    day: date | None = None


def parse(text: str, zone: Zone, now: datetime) -> Time:
    """Raises `Unclear`. A time before 1970 means "always", and becomes 1970."""
    try:
        found = _time(_tidy(text), zone, now)
    except (ValueError, OverflowError, OSError):
        raise Unclear("it is out of range") from None
    return found._replace(moment=max(found.moment, times.EPOCH))


def parse_day(text: str, zone: Zone, now: datetime) -> date:
    """For where only a day will do, so that `3 days ago` is all of that day. Raises `Unclear`."""
    today = zone.clock_at(now).date()
    if day := _days_ago(_tidy(text).replace(",", ""), today) or parse(text, zone, now).day:
        return day
    raise Unclear("for part of a day, or for several, use --since and --until")


def _tidy(text: str) -> str:
    if len(text) > MAX_LENGTH:
        raise Unclear("it is too long")
    plain = _DASHES.sub("-", unicodedata.normalize("NFKC", text))
    return " ".join(plain.lower().split()).strip(_QUOTES)


def _time(text: str, zone: Zone, now: datetime) -> Time:
    if text == "now":
        return Time(now)
    if (epoch := _EPOCH_NUMBER.fullmatch(text)) and (moment := times.parse(epoch["number"])):
        return Time(moment)
    if found := _iso_8601(text, zone):
        return found
    if re.fullmatch(r"[0-9]+,[0-9]+ ?[a-z ]+", text):
        raise Unclear("a comma could mark thousands or a fraction, so write 1500 or 1.5")
    text = " ".join(text.replace(",", " ").split())
    if span := typed_spans.parse(text):
        return Time(span.before(now))
    if found := _with_clock(text, zone, now):
        return found
    if day := typed_days.parse(text, zone.clock_at(now).date()):
        return Time(zone.start_of(day), day)
    if text.replace(".", "", 1).isdigit():
        raise Unclear(f"a number needs a unit, as in {text}h or {text}d")
    # Releases 1.0 and 1.1 took this day for "always", whatever followed it.
    if text.startswith("1970-01-01"):
        return Time(times.EPOCH)
    raise Unclear(_EXAMPLES)


def _iso_8601(text: str, zone: Zone) -> Time | None:
    # Python takes the `.30` of `18.30` for a fraction of a second. It also takes the offset in
    # `2026-09-14+02:00` for a time of day.
    if _DOTTED_CLOCK.match(text):
        raise Unclear("write the time with colons, as in 18:30")
    with_midnight = _DAY_BEFORE_OFFSET.sub(r"\g<0>t00:00", text)
    try:
        stated = datetime.fromisoformat(with_midnight.upper())
    except ValueError:
        return None
    if text.isdigit():
        return None
    if (offset := stated.utcoffset()) is not None:
        if not zones.is_on_earth(offset):
            raise Unclear("no zone has that offset. For a range, use --since and --until")
        return Time(stated.astimezone(UTC))
    if _ISO_DAY.fullmatch(text):
        return Time(zone.start_of(stated.date()), stated.date())
    return Time(_only_moment(stated, zone))


def _with_clock(text: str, zone: Zone, now: datetime) -> Time | None:
    """A time of day, with perhaps its zone, and its day on either side. With no day it is today."""
    if "midnight" in text.split() and text != "midnight":
        raise Unclear("midnight could start that day or end it, so write 00:00 or 24:00")
    text = re.sub(r"\b(?:12 )?(?:noon|midday)\b", "12:00", text).replace("midnight", "0:00")
    clock = _CLOCK.search(text)
    if not clock:
        return None
    if zone_name := clock["offset"] or clock["zone"]:
        try:
            zone = zones.named(zone_name.strip("()"))
        except ValueError as reason:
            raise Unclear(f"its zone is not known: {reason}") from None
    today = zone.clock_at(now).date()
    rest = " ".join(f"{text[: clock.start()]} {text[clock.end() :]}".split()).removeprefix("on ")
    day = _days_ago(rest, today) or typed_days.parse(rest or "today", today)
    if not day:
        return None
    return Time(_only_moment(datetime.combine(day, time()) + _since_midnight(clock), zone))


def _days_ago(text: str, today: date) -> date | None:
    """The day that `3 days ago` means. `the last 3 days` means several, and gives None."""
    span = typed_spans.parse(text)
    if span is None or not span.is_whole_days or re.match("(the )?(last|past) ", text):
        return None
    return span.before(datetime.combine(today, time(), UTC)).date()


def _since_midnight(clock: re.Match[str]) -> timedelta:
    hour, minute, second = (int(clock[part] or 0) for part in ("hour", "minute", "second"))
    if clock["half"] and 1 <= hour <= 12:
        hour = hour % 12 + (12 if clock["half"] == "p" else 0)
    elif clock["half"] and clock["half"] != ("p" if hour else "a"):
        raise Unclear("there is no such time of day")
    microseconds = int((clock["fraction"] or "")[:6].ljust(6, "0"))
    elapsed = timedelta(hours=hour, minutes=minute, seconds=second, microseconds=microseconds)
    # 24:00 is the end of the day.
    if minute > 59 or second > 59 or elapsed > timedelta(days=1):
        raise Unclear("there is no such time of day")
    return elapsed


def _only_moment(clock: datetime, zone: Zone) -> datetime:
    moments = zone.moments(clock)
    if not moments:
        raise Unclear(f"clocks in {zone.name} went forward past it")
    if len(moments) > 1:
        choices = " or ".join(zone.clock_at(moment).isoformat() for moment in moments)
        raise Unclear(f"clocks in {zone.name} went back, so it came twice: write {choices}")
    return moments[0]
