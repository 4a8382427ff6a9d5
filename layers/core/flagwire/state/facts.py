"""The pieces that state is made of.

A fact is named `<what>#<scope>`, where the scope is one environment or the whole project. Its text
is the order of the event that stated it, a space, and a JSON list. The greater text wins, so any
order of arrival, with any duplicates, leaves the same facts.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

from flagwire.model import times
from flagwire.model.text import cut, digest, digest_of_names

Facts = Mapping[str, str]

PROJECT = "*"
# One item holds all of a flag's environments, so a larger value stays in its event.
MAX_VALUE_LENGTH = 512

_dump = json.JSONEncoder(separators=(",", ":")).encode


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


def text_of(order: str, data: list[Any]) -> str:
    return f"{order} {_dump(data) if data else '[]'}"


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


def scope_of(environment: str | None) -> str:
    return digest_of_names(cut(environment))[:12] if environment else PROJECT


def side(enabled: bool) -> str:
    """On and off are facts of their own, so that each remembers when it last held."""
    return "on" if enabled else "off"


def last_held(known: Facts, enabled: bool, scope: str) -> Fact:
    stated = newest(known, side(enabled), scope)
    return stated if enabled else max(stated, newest(known, "all_off", scope, PROJECT))


def kept(value: Any) -> list[Any]:
    """A value's data: `[value]`, or `[None, digest]` when it is too large. `[]` is unknown."""
    return [value] if len(_dump(value)) <= MAX_VALUE_LENGTH else [None, digest(value)]


def believable(known: Facts, now: str, before: str) -> dict[str, str]:
    """The facts, with any that is dated ahead of `now` moved to just before `before`.

    Format 1 believed any time, and a fact dated years ahead would outrank every real change.
    """
    limit, instead = times.shifted(now, times.MAX_AHEAD), times.shifted(before, -times.TICK)
    return {
        name: text if text < limit else instead + text[len(instead) :]
        for name, text in known.items()
    }


def upgraded(stored: Facts) -> dict[str, str]:
    """Format 1 had one fact for on and off, and marked a creation only by its order's rank."""
    known = {name: text for name, text in stored.items() if not name.startswith("enabled#")}
    for scope in scopes_of(stored, "enabled"):
        fact = newest(stored, "enabled", scope)
        known |= newer({f"{side(fact.data[0])}#{scope}": text_of(fact.order, [])}, known)
    for scope in scopes_of(stored, "archived"):
        fact = newest(stored, "archived", scope)
        if fact.order.split("#")[1] == "0":
            known |= newer({f"created#{scope}": text_of(fact.order, [])}, known)
    return known
