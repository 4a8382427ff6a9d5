"""When a flag was on and off: its facts, applied one moment at a time."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from flagwire.state import facts
from flagwire.state.facts import Fact, Facts
from flagwire.state.flag_rows import FlagState
from flagwire_cli.reading.queries import Flag


class Period(NamedTuple):
    start: str
    # None while it lasts.
    end: str | None
    row: FlagState


def of(
    flag: Flag, stated: Iterable[Facts], start: str | None, end: str
) -> dict[str | None, list[Period]]:
    """Each environment's periods, oldest first. `stated` is whole only from `start` on."""
    every = {pair for each in (flag.facts, flag.places, *stated) for pair in each.items()}
    usable = (pair for pair in every if pair[1] < f"{end}~" and _is_sure(*pair, flag, start))
    in_order = sorted(usable, key=lambda pair: pair[1])
    known: dict[str, str] = {}
    found: dict[str | None, list[Period]] = {}
    rows: list[FlagState] = []
    for moment, pairs in groupby(in_order, key=lambda pair: Fact(pair[1]).time):
        known |= pairs
        rows = flag.rows(known)
        for row in rows:
            periods = found.setdefault(row.scope, [])
            if periods and _standing(periods[-1].row) == _standing(row):
                continue
            if periods:
                periods[-1] = periods[-1]._replace(end=moment)
            periods.append(Period(moment, None, row))
    # The project's own row gives way to environments, and these go by their newest names.
    names = {row.scope: row.environment for row in rows}
    return {
        scope: [each._replace(row=each.row._replace(environment=name)) for each in found[scope]]
        for scope, name in names.items()
    }


def _is_sure(name: str, text: str, flag: Flag, start: str | None) -> bool:
    """An old `on` says nothing about `start` if the `off` that may have followed is overwritten."""
    what, _, scope = name.partition("#")
    if start is None or text >= start or what not in ("on", "off"):
        return True
    return max(facts.newest(flag.facts, side, scope).text for side in ("on", "off")) < start


def _standing(row: FlagState) -> tuple[bool | None, bool, bool]:
    return row.enabled, row.archived, row.deleted
