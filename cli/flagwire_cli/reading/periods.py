"""When a flag was on and off: its facts, applied one moment at a time."""

from collections.abc import Iterable
from itertools import groupby
from typing import NamedTuple

from flagwire.state import flag_rows
from flagwire.state.facts import at
from flagwire.state.flag_rows import FlagState
from flagwire.state.record import Flag, Piece, Record


class Period(NamedTuple):
    start: str
    # None while it lasts.
    end: str | None
    row: FlagState


def of(
    flag: Flag, stated: Iterable[Record], start: str | None, end: str
) -> dict[str | None, list[Period]]:
    """Each environment's periods, oldest first. `stated` may lack events from before `start`."""
    pieces = [
        piece
        for record in (*stated, flag.record)
        for piece in record.pieces()
        if _time(piece) <= end and _is_sure(piece, flag.record, start)
    ]
    record = Record()
    found: dict[str | None, list[Period]] = {}
    rows: list[FlagState] = []
    for moment, simultaneous in groupby(sorted(pieces, key=_time), key=_time):
        record = record.merged(Record.of(simultaneous))
        rows = flag_rows.of(flag._replace(record=record))
        for row in rows:
            periods = found.setdefault(row.scope, [])
            if periods and _looks(periods[-1].row) == _looks(row):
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


def _time(piece: Piece) -> str:
    return piece.fact.when.time


def _is_sure(piece: Piece, record: Record, start: str | None) -> bool:
    """Whether a fact can be trusted to say what the flag was at `start`.

    A record keeps only the last on and the last off. If either is after `start`, it may have
    replaced an earlier one that mattered.
    """
    if start is None or _time(piece) >= start or piece.kind not in ("on", "off"):
        return True
    facts = record[piece.scope]
    return max(at(facts.on), at(facts.off)).time < start


def _looks(row: FlagState) -> tuple[bool | None, bool, bool]:
    return row.enabled, row.archived, row.deleted
