"""Reading a view's filters from its URL, which holds all of them, and linking to related views."""

from datetime import datetime
from urllib.parse import urlencode

from flask import request

from flagwire.model import times
from flagwire_cli import options
from flagwire_cli.problem import Problem
from flagwire_cli.reading.selection import Place, Selection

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


def place() -> Place:
    vendor = options.known_vendor(text("vendor"))
    return options.place_options(vendor, text("project"), text("environment"))


def selection() -> Selection:
    since, until = moment("since"), moment("until")
    if since and until and since > until:
        raise Problem("the range starts after it ends")
    patterns = filter(None, request.args.getlist("type"))
    types = frozenset().union(*map(options.types_matching, patterns))
    return Selection(place(), since, until, types, text("flag"), text("actor"), text("q"))


def here(**changes: str | datetime | None) -> str:
    """The URL of this view's first page, with some parameters changed. None removes a parameter."""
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
    return f"{request.path}?{urlencode(kept + added, safe=':')}".removesuffix("?")
