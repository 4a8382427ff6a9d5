"""Facts as format 2 spelled them, and their conversion to and from a `Record`.

A fact is named `<what>#<scope>`, where the scope is one environment or the whole project. Its text
is the order of the event that stated it, a space, and a JSON list. The greater text wins, so any
order of arrival, with any duplicates, leaves the same facts.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from flagwire.state import values
from flagwire.state.facts import Report, at
from flagwire.state.record import PROJECT as PROJECT
from flagwire.state.record import Record
from flagwire.state.record import scope_of as scope_of
from flagwire.state.values import MAX_VALUE_LENGTH as MAX_VALUE_LENGTH
from flagwire.storage import record_format, table

Facts = Mapping[str, str]

# Format 2's facts other than `step`, and the most fields that each had.
_FIELDS = {
    **dict.fromkeys(("alive", "all_off", "created", "imported"), 0),
    **dict.fromkeys(("opened", "overridden", "revalued"), 0),
    **dict.fromkeys(("archived", "named", "off", "on", "project", "version"), 1),
    **dict.fromkeys(("switched", "value"), 2),
    **dict.fromkeys(("deleted", "gone", "latest"), 5),
}


class Fact(NamedTuple):
    """Empty, and so older than any other, when nothing has stated it."""

    text: str = ""

    def __bool__(self) -> bool:
        return bool(self.text)

    @property
    def order(self) -> str:
        return self.text.partition(" ")[0]

    @property
    def time(self) -> str:
        return self.text.partition("#")[0]

    @property
    def event_id(self) -> str:
        return self.order.rpartition("#")[2]

    @property
    def data(self) -> list[Any]:
        return list(json.loads(self.text.partition(" ")[2] or "[]"))


def as_record(known: Facts) -> Record:
    # An item with no revision would be taken for format 1.
    return record_format.record_in(table.texts({**known, "revision": ""}))


def from_record(record: Record) -> dict[str, str]:
    """The record, without what format 3 added."""
    known = {}
    for piece in record.pieces():
        fact, order = piece.fact, piece.fact.when.label
        name, text = next(iter(record_format.texts_of(Record.of([piece])).items()))
        if (what := name.partition("#")[0]) in _FIELDS:
            known[name] = text_of(order, Fact(text).data[: _FIELDS[what]])
        # A report with no targeting was left by a comparison, and those had no step.
        elif isinstance(fact, Report) and fact.targeting:
            since = at(record[piece.scope].created).time or fact.when.time
            known[f"step#{piece.scope}"] = text_of(order, _step(fact, since))
    return known


def _step(report: Report, since: str) -> list[Any]:
    """The fields of a `doubtful.Step`."""
    gap = report.gaps[-1].state if report.gaps else None
    stamp = report.stated_time
    return [
        stamp,
        report.when.heard_at,
        report.resource,
        since,
        report.state,
        gap,
        report.targeting,
    ]


def upgraded(stored: Facts) -> dict[str, str]:
    """Format 1's facts, in format 2."""
    return from_record(record_format.record_in(table.texts(stored)))


def kept(value: Any) -> list[Any]:
    """A value's data: `[value]`, or `[None, digest]` when it is too large. `[]` is unknown."""
    return values.keep(value).as_list()


def text_of(order: str, data: list[Any]) -> str:
    return f"{order} {json.dumps(data, separators=(',', ':'))}"


def newest(known: Facts, what: str, *scopes: str) -> Fact:
    return Fact(max([known.get(f"{what}#{scope}", "") for scope in scopes] or [""]))


def scopes_of(known: Facts, what: str) -> list[str]:
    return [name.partition("#")[2] for name in known if name.startswith(f"{what}#")]


def newer(facts: Facts, known: Facts) -> dict[str, str]:
    return {name: text for name, text in facts.items() if text > known.get(name, "")}


def merged(*several: Facts) -> dict[str, str]:
    known: dict[str, str] = {}
    for facts in several:
        known |= newer(facts, known)
    return known


def side(enabled: bool) -> str:
    """On and off are facts of their own, so that each remembers when it last held."""
    return "on" if enabled else "off"


def last_held(known: Facts, enabled: bool, scope: str) -> Fact:
    stated = newest(known, side(enabled), scope)
    return stated if enabled else max(stated, newest(known, "all_off", scope, PROJECT))
