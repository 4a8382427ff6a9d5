"""Days as people type them: `yesterday`, `last friday`, `14 Sep 2026` or `14/09/2026`.

A general parser would guess at `03/04/2026`, and a wrong guess here is a wrong answer. So each
form is listed, and text that could mean two days is refused with both.
"""

import re
from datetime import date, timedelta

# Not the `calendar` module's, which follow the machine's language.
_MONTHS = (
    "january", "february", "march", "april", "may", "june", "july", "august", "september",
    "october", "november", "december",
)  # fmt: skip
_WEEKDAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAYS_FROM_TODAY = {"today": 0, "yesterday": -1, "day before yesterday": -2, "tomorrow": 1}

_YEAR = r"(?P<year>[0-9]{4})"
_DAY = r"(?P<day>[0-9]{1,2})(?:st|nd|rd|th)?"
_NAME = r"(?P<month>[a-z]{3,9})"
_GAP = r"(?:[-/.] ?| )"
_LAYOUTS = [
    re.compile(layout)
    for layout in (
        rf"{_YEAR}{_GAP}(?P<month>[0-9]{{1,2}}|[a-z]{{3,9}}){_GAP}{_DAY}",
        r"(?P<year>(?:19|20)[0-9]{2})(?P<month>[0-9]{2})(?P<day>[0-9]{2})",
        rf"{_DAY}{_GAP}?(?:of )?{_NAME}(?:{_GAP}?{_YEAR})?",
        rf"{_NAME}{_GAP}?{_DAY}(?:{_GAP}{_YEAR})?",
    )
]
_YEAR_LAST = re.compile(rf"([0-9]{{1,2}}){_GAP}([0-9]{{1,2}}){_GAP}{_YEAR}")
_SHORT_YEAR = re.compile(rf"[0-9]{{1,2}}{_GAP}\w+{_GAP}[0-9]{{1,2}}|[0-9]{{1,2}}/[0-9]{{1,2}}")
_WHOLE_MONTH = re.compile(rf"[0-9]{{4}}[-/][0-9]{{1,2}}|{_NAME}(?:{_GAP}[0-9]{{4}})?")


class Unclear(Exception):
    """The text is meant as a time, but names none, or more than one. The message says why."""


def parse(text: str, today: date) -> date | None:
    """`text` is in lower case, with single spaces and no commas. None if it is like no day."""
    text = text.removeprefix("the ").removesuffix(".")
    if text in _DAYS_FROM_TODAY:
        return today + timedelta(days=_DAYS_FROM_TODAY[text])
    if (weekday := _position(text.removeprefix("last "), _WEEKDAYS)) is not None:
        days_back = (today.weekday() - weekday) % 7
        is_a_week_ago = days_back == 0 and text.startswith("last ")
        return today - timedelta(days=7 if is_a_week_ago else days_back)
    first_word, _, rest = text.partition(" ")
    weekday = _position(first_word.removesuffix("."), _WEEKDAYS)
    if weekday is None:
        return _date(text, today)
    day = _date(rest, today)
    if day and day.weekday() != weekday:
        raise Unclear(f"{day} is a {_WEEKDAYS[day.weekday()].title()}")
    return day


def _date(text: str, today: date) -> date | None:
    for layout in _LAYOUTS:
        if (match := layout.fullmatch(text)) and (month := _month(match["month"])) is not None:
            if match["year"]:
                return _existing(int(match["year"]), month, int(match["day"]))
            return _without_year(month, int(match["day"]), today)
    if match := _YEAR_LAST.fullmatch(text):
        return _in_either_order(*map(int, match.groups()))
    if _SHORT_YEAR.fullmatch(text):
        raise Unclear(f"it needs a year of four digits, as in {today}")
    if (match := _WHOLE_MONTH.fullmatch(text)) and (not match["month"] or _month(match["month"])):
        raise Unclear(f"it is a whole month, so add a day, as in {today.replace(day=1)}")
    return None


def _without_year(month: int, day: int, today: date) -> date:
    this_year = _existing(today.year, month, day)
    if this_year > today:
        raise Unclear(f"it could be in {today.year - 1} or later in {today.year}, so add the year")
    return this_year


def _in_either_order(first: int, second: int, year: int) -> date:
    """Some countries put the day first, and some the month."""
    if first != second and 1 <= first <= 12 and 1 <= second <= 12:
        one, other = _existing(year, second, first), _existing(year, first, second)
        raise Unclear(f"it could be {_in_words(one)} or {_in_words(other)}: write {one} or {other}")
    return _existing(year, month=min(first, second), day=max(first, second))


def _existing(year: int, month: int, day: int) -> date:
    try:
        return date(year, month, day)
    except ValueError:
        raise Unclear("there is no such day") from None


def _month(text: str) -> int | None:
    if text.isdigit():
        return int(text)
    position = _position(text, _MONTHS)
    return None if position is None else position + 1


def _position(word: str, names: tuple[str, ...]) -> int | None:
    """Three letters or more name a month or a weekday: `sep`, `sept` or `september`."""
    found = (index for index, name in enumerate(names) if len(word) >= 3 and name.startswith(word))
    return next(found, None)


def _in_words(day: date) -> str:
    return f"{day.day} {_MONTHS[day.month - 1].title()}"
