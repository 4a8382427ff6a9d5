"""Spans back from now as people type them: `2h`, `3 days`, `1h30m` or `an hour ago`."""

import calendar
import re
from datetime import datetime, timedelta
from typing import NamedTuple

from flagwire.model.times import EPOCH
from flagwire_cli.reading.typed_days import Unclear

_DAY = 24 * 3600
_SECONDS = {
    **dict.fromkeys(("s", "sec", "secs", "second", "seconds"), 1),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600),
    **dict.fromkeys(("d", "day", "days"), _DAY),
    **dict.fromkeys(("w", "wk", "wks", "week", "weeks"), 7 * _DAY),
}
_MONTHS = {
    **dict.fromkeys(("mo", "mos", "month", "months"), 1),
    **dict.fromkeys(("y", "yr", "yrs", "year", "years"), 12),
}
_COUNTED = ("one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten")
_AMOUNTS = {"half an": 0.5, "half a": 0.5, "an": 1, "a": 1} | {
    word: number for number, word in enumerate(_COUNTED, start=1)
}
_UNIT = "|".join([*_SECONDS, *_MONTHS])
_PART = re.compile(
    rf"(?:(?P<number>[0-9]{{1,9}}(?:\.[0-9]+)?) ?|(?P<word>{'|'.join(_AMOUNTS)}) )"
    rf"(?P<unit>{_UNIT})(?![a-z])(?: and | )?"
)
# What may stand before and after the span itself: `the last 3 days`, `now-2h`, `2h ago`.
_FRAME = re.compile(r"(?:(?:the )?(?:last|past) |(?:now ?)?- ?)?(?P<span>.+?)(?: ago)?")
_CALENDAR_PERIOD = re.compile(r"(?:last|this) (week|month|year)")


class Span(NamedTuple):
    seconds: float = 0
    # Months differ in length, so they are counted on the calendar.
    months: int = 0

    @property
    def is_whole_days(self) -> bool:
        return self.seconds % _DAY == 0

    def before(self, moment: datetime) -> datetime:
        """However long the span is, it reaches no further back than 1970."""
        year, months_in = divmod(moment.year * 12 + moment.month - 1 - self.months, 12)
        if year < EPOCH.year:
            return EPOCH
        month = months_in + 1
        last_day = calendar.monthrange(year, month)[1]
        moment = moment.replace(year=year, month=month, day=min(moment.day, last_day))
        return moment - timedelta(seconds=min(self.seconds, moment.timestamp()))


def parse(text: str) -> Span | None:
    """`text` is in lower case, with single spaces and no commas. None if it is like no span."""
    if period := _CALENDAR_PERIOD.fullmatch(text):
        unit = period[1]
        raise Unclear(f"it could be a calendar {unit} or a span: give a day, or '1 {unit} ago'")
    framed = _FRAME.fullmatch(text)
    if not framed:
        return None
    rest = framed["span"]
    # `the past hour` means one hour. A plural or a short unit needs its number.
    if rest != text and len(rest) > 2 and rest.isalpha() and not rest.endswith("s"):
        rest = f"1 {rest}"
    seconds = months = 0.0
    while rest:
        part = _PART.match(rest)
        if not part:
            return None
        amount = float(part["number"] or _AMOUNTS[part["word"]])
        seconds += amount * _SECONDS.get(part["unit"], 0)
        months += amount * _MONTHS.get(part["unit"], 0)
        rest = rest[part.end() :]
    if not months.is_integer():
        raise Unclear("months differ in length, so give whole ones, or days")
    return Span(seconds, int(months))
