"""The time zone in which a person types and reads times. What is stored is always UTC."""

import difflib
import re
import zoneinfo
from datetime import UTC, date, datetime, time, timedelta, timezone, tzinfo
from typing import NamedTuple

from flagwire.model.times import EPOCH

_OFFSET = re.compile(r"(?:utc|gmt)? ?([+-])([01]?[0-9]|2[0-3])(?::?([0-5][0-9]))?")
# The zone database has these, but with no summer time, which is seldom what is meant by them.
_WINTER_ALL_YEAR = ("est", "mst")


class Zone(NamedTuple):
    name: str
    # None for this machine's own zone, as `datetime` has it.
    rules: tzinfo | None

    def clock_at(self, moment: datetime) -> datetime:
        return moment.astimezone(self.rules)

    def moments(self, clock: datetime) -> list[datetime]:
        """When clocks here show this time: once, or never or twice on a day that they change."""
        candidates = sorted({self._moment(clock, fold) for fold in (0, 1)})
        return [each for each in candidates if self.clock_at(each).replace(tzinfo=None) == clock]

    def start_of(self, day: date) -> datetime:
        """The day's first moment, even where clocks skip midnight or repeat it."""
        return self._moment(datetime.combine(day, time()), fold=0)

    def _moment(self, clock: datetime, fold: int) -> datetime:
        # `astimezone` would be plainer, but Python 3.11 gets the machine's skipped hours wrong.
        seconds = clock.replace(tzinfo=self.rules, fold=fold, microsecond=0).timestamp()
        return EPOCH + timedelta(seconds=seconds, microseconds=clock.microsecond)


UNIVERSAL = Zone("UTC", UTC)


def named(name: str) -> Zone:
    """`local`, `UTC`, an offset or a name such as Europe/Berlin. A ValueError says why not."""
    wanted = name.strip().lower().replace("\u2212", "-")
    if wanted in ("utc", "gmt", "ut", "z"):
        return UNIVERSAL
    if wanted == "local":
        return Zone("this machine's zone", None)
    if offset := _OFFSET.fullmatch(wanted):
        sign, hours, minutes = offset.groups(default="0")
        ahead = timedelta(hours=int(hours), minutes=int(minutes))
        rules = timezone(-ahead if sign == "-" else ahead)
        if not is_on_earth(rules.utcoffset(None)):
            raise ValueError("no zone has that offset")
        return Zone(str(rules), rules)
    keys = {key.lower(): key for key in zoneinfo.available_timezones()}
    wanted = wanted.replace(" ", "_")
    if wanted in keys and wanted not in _WINTER_ALL_YEAR:
        return Zone(keys[wanted], zoneinfo.ZoneInfo(keys[wanted]))
    raise ValueError(_advice(wanted, keys))


def is_on_earth(offset: timedelta) -> bool:
    """`9:00-17:00` looks like a time with an offset, and is meant as a range."""
    return timedelta(hours=-12) <= offset <= timedelta(hours=14)


def _advice(wanted: str, keys: dict[str, str]) -> str:
    by_city = {lower.rpartition("/")[2]: key for lower, key in sorted(keys.items()) if "/" in key}
    city = wanted.rpartition("/")[2]
    if city not in by_city and re.fullmatch(r"[a-z]{1,4}t", wanted):
        return (
            "an abbreviation can mean several zones, or the wrong season,"
            " so give a name such as America/New_York, or an offset such as -05:00"
        )
    if nearest := difflib.get_close_matches(city, by_city, n=1, cutoff=0.8):
        return f"try {by_city[nearest[0]]}"
    return "try local, Europe/Berlin or +02:00"
