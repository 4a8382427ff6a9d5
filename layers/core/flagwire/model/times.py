"""The one way flagwire writes a time, and the many ways vendors do."""

import re
from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
TICK = timedelta(milliseconds=1)
# Clocks differ a little. A vendor's time that is further ahead of ours than this is wrong.
MAX_AHEAD = timedelta(seconds=60)
# A smaller epoch number counts seconds. As seconds this is the year 5138, as milliseconds 1973.
_SMALLEST_MILLISECONDS = 10**11
# From 2008 to 2096. Go and some databases count in microseconds or nanoseconds.
_LIKELY_MICROSECONDS = range(12 * 10**14, 4 * 10**15)
_NUMBER = re.compile(r"[0-9]{1,20}(\.[0-9]*)?")


def from_milliseconds(milliseconds: float) -> datetime:
    return EPOCH + TICK * int(milliseconds)


def to_milliseconds(moment: datetime) -> int:
    return (moment - EPOCH) // TICK


def stamp(moment: datetime) -> str:
    """The time as `2026-09-14T09:42:07.120Z`: in UTC, cut and not rounded. Stamps sort as text."""
    return moment.astimezone(UTC).isoformat("T", "milliseconds")[:23] + "Z"


def shifted(moment: str, by: timedelta) -> str:
    """A stamp, moved by some time."""
    return stamp(datetime.fromisoformat(moment) + by)


def parse(value: object) -> datetime | None:
    """Read an epoch number, ISO 8601, or a time as common languages print it.

    No offset means UTC. A zero date is a placeholder, and so gives None.
    """
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    try:
        if isinstance(value, str):
            moment = _from_text(value.strip().upper())
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            moment = _from_number(value)
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return moment if moment > EPOCH else None


def _from_number(number: float) -> datetime:
    """Read an epoch number, whose size tells its unit: from seconds down to nanoseconds."""
    if number < _SMALLEST_MILLISECONDS:
        return EPOCH + timedelta(seconds=number)
    for units_per_microsecond in (1, 1000):
        microseconds = round(number / units_per_microsecond)
        if microseconds in _LIKELY_MICROSECONDS:
            return EPOCH + timedelta(microseconds=microseconds)
    return from_milliseconds(number)


def _from_text(text: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except ValueError:
        # Vendors send ISO 8601, so few cold starts need this import.
        from flagwire.model import printed_times

        return printed_times.parse(text)
