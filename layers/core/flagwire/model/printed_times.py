"""Reads times that are not ISO 8601, such as a script sends when it simply prints a date.

Ambiguous forms are not read: `01/02/2026` could be either of two days, and `CST` is several zones.
"""

import re
from datetime import datetime, timedelta, timezone

_MAX_LENGTH = 100
_MONTHS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")

_WEEKDAY = r"(?:(?:MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*,? )?"
_YEAR = r"(?P<year>\d{4})"
_MONTH = rf"(?P<month>{'|'.join(_MONTHS)})[A-Z]*\.?"
_DAY = r"(?P<day>\d\d?)"
_CLOCK = (
    r"(?P<hour>\d\d?):(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,](?P<fraction>\d+))?)?"
    r"(?: ?(?P<half>AM|PM))?"
)
# Go, JavaScript and Java follow an offset with the zone's name, which adds nothing.
_ZONE_NAME = r"(?: [A-Z]{3,5}| [+-]\d{2,4}| ?\([^()]*\)|\[[^\[\]]*\])"
_OFFSET = r"(?P<sign>[+-])(?P<hours>\d\d?)(?::?(?P<minutes>[0-5]\d))?"
_ZONE = rf"(?: ?(?:(?:UTC|GMT)? ?{_OFFSET}|UTC|GMT|UT|Z){_ZONE_NAME}?| \(UTC\))?"
_GO_UPTIME = r"(?: M=[+-][\d.]+)?"

_LAYOUTS = [
    re.compile(layout, re.ASCII)
    for layout in (
        # 2026-09-14 09:42:07 UTC
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.]{_DAY}[T ]{_CLOCK}{_ZONE}{_GO_UPTIME}",
        # Mon, 14 Sep 2026 09:42:07 GMT
        rf"{_WEEKDAY}{_DAY}[ -]{_MONTH}[ -]{_YEAR},? {_CLOCK}{_ZONE}",
        # Mon Sep 14 2026 11:42:07 GMT+0200 (Central European Summer Time)
        rf"{_WEEKDAY}{_MONTH} {_DAY},? {_YEAR},? (?:AT )?{_CLOCK}{_ZONE}",
        # Mon Sep 14 09:42:07 UTC 2026
        rf"{_WEEKDAY}{_MONTH} {_DAY} {_CLOCK}{_ZONE} {_YEAR}",
    )
]


def parse(text: str) -> datetime:
    """Raises ValueError for text that fits no layout, or names a day that does not exist."""
    if len(text) <= _MAX_LENGTH:
        tidy = " ".join(text.upper().split())
        for layout in _LAYOUTS:
            if match := layout.fullmatch(tidy):
                return _moment(match.groupdict(default=""))
    raise ValueError("not a time in a known layout")


def _moment(parts: dict[str, str]) -> datetime:
    month, hour = parts["month"], int(parts["hour"])
    if parts["half"]:
        hour = hour % 12 + (12 if parts["half"] == "PM" else 0)
    offset = timedelta(hours=int(parts["hours"] or 0), minutes=int(parts["minutes"] or 0))
    return datetime(
        year=int(parts["year"]),
        month=int(month) if month.isdigit() else _MONTHS.index(month) + 1,
        day=int(parts["day"]),
        hour=hour,
        minute=int(parts["minute"]),
        second=int(parts["second"] or 0),
        microsecond=int(parts["fraction"][:6].ljust(6, "0")),
        tzinfo=timezone(-offset if parts["sign"] == "-" else offset),
    )
