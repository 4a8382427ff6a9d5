"""Reading a view's filters from its URL, which holds all of them, and linking to related views."""

import re
from datetime import datetime
from urllib.parse import urlencode

from flask import request

from flagwire.model import times
from flagwire.model.filter import Filter, Names
from flagwire_cli import options
from flagwire_cli.problem import Problem
from flagwire_cli.reading import time_ranges
from flagwire_cli.reading.selection import Place, Selection, names

MAX_LENGTH = 1000


def text(name: str) -> str | None:
    """A query parameter. None if it is missing or blank, as an empty field of a form is."""
    value = request.args.get(name, "")
    return value if value.strip() else None


def key(name: str) -> str | None:
    """A query parameter that goes into a key of the table, and so must not be too long."""
    value = text(name)
    if value and len(value.encode()) > MAX_LENGTH:
        raise Problem(f"`{name}` in the address is too long")
    return value


def moment(name: str) -> datetime | None:
    return options.moment(text(name), f"`{name}`")


def offset() -> int:
    """How many rows of a list the pages before this one held."""
    typed = text("after") or "0"
    if not re.fullmatch("[0-9]{1,9}", typed):
        raise Problem("`after` in the address is not a place in the list")
    return int(typed)


def is_given(*parameters: str) -> bool:
    return any(value.strip() for name in parameters for value in request.args.getlist(name))


def place() -> Place:
    return options.place_options(*map(request.args.getlist, ("vendor", "project", "environment")))


def keys(name: str) -> Names:
    """The flags that a parameter names, as --flag would."""
    return names(options.flag_keys(request.args.getlist(name)))


def flag_filter() -> Filter:
    """The filter for a view of flags, which has no types."""
    return place().filter._replace(flags=keys("flag"))


def time_range() -> time_ranges.Range:
    return time_ranges.between(text("since"), text("until"))


def selection() -> Selection:
    since, until, _ = time_range()
    types = options.event_types(request.args.getlist("type"))
    flags = options.flag_keys(request.args.getlist("flag"))
    return Selection(place(), since, until, types, flags, text("actor"), text("q"))


def here(**changes: str | datetime | None) -> str:
    """The URL of this view's first page, with some parameters changed. None removes a parameter."""
    return at(request.path, **changes)


def at(path: str, /, **changes: str | datetime | None) -> str:
    """The URL of another view, or of a download, with this view's filters."""
    dropped = {"token", "before", "after", *changes}
    kept = [
        (name, value)
        for name, value in request.args.items(multi=True)
        if value and name not in dropped
    ]
    added = [
        (name, times.stamp(value) if isinstance(value, datetime) else value)
        for name, value in changes.items()
        if value
    ]
    return f"{path}?{urlencode(kept + added, safe=':')}".removesuffix("?")
