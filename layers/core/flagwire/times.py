"""The one way flagwire writes a time, and the many ways vendors do."""

import re
from datetime import UTC, datetime, timedelta

EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
TICK = timedelta(milliseconds=1)
# Clocks differ a little. A vendor's time that is further ahead of ours than this is wrong.
MAX_AHEAD = timedelta(seconds=60)
# As seconds this is the year 5138 and as milliseconds 1973, so it tells the two apart.
_SMALLEST_MILLISECONDS = 10**11
_NUMBER = re.compile(r"[0-9]{1,20}(\.[0-9]*)?")


def now() -> datetime:
    return datetime.now(UTC)


def from_milliseconds(milliseconds: float) -> datetime:
    return EPOCH + TICK * int(milliseconds)


def to_milliseconds(moment: datetime) -> int:
    return (moment - EPOCH) // TICK


def stamp(moment: datetime) -> str:
    """UTC with milliseconds, cut not rounded. Stamps sort as text."""
    return moment.astimezone(UTC).isoformat("T", "milliseconds")[:23] + "Z"


def shifted(moment: str, by: timedelta) -> str:
    return stamp(datetime.fromisoformat(moment) + by)


def parse(value: object) -> datetime | None:
    """Read ISO 8601 or an epoch number. No offset means UTC; a zero date is a placeholder."""
    if isinstance(value, str) and _NUMBER.fullmatch(value.strip()):
        value = float(value)
    try:
        if isinstance(value, str):
            moment = datetime.fromisoformat(value.strip().upper())
            moment = moment.astimezone(UTC) if moment.tzinfo else moment.replace(tzinfo=UTC)
        elif isinstance(value, int | float) and not isinstance(value, bool):
            is_seconds = value < _SMALLEST_MILLISECONDS
            moment = EPOCH + timedelta(seconds=value) if is_seconds else from_milliseconds(value)
        else:
            return None
    except (ValueError, OverflowError):
        return None
    return moment if moment > EPOCH else None
