"""Reading flags' last known state, now or at a past moment."""

from collections.abc import Iterator
from datetime import datetime
from functools import lru_cache

from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.state import flag_ids, flag_rows, statements
from flagwire.state.flag_rows import FlagState
from flagwire.state.record import Flag
from flagwire.state.values import InEvent
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Place, Selection, Wanted, names


def every(
    stack: Stack, vendor: Wanted, after: str | None = None, page_size: int | None = None
) -> Iterator[Flag]:
    """Each flag, with the facts of its project and its environments laid over its own."""
    records = stack.records
    read_place = lru_cache(maxsize=256)(records.places.read)
    # A flag's id starts with its vendor and `#`, so this is the order of the ids.
    chosen: list[str | None] = [*sorted(names(vendor).literal, key=lambda name: f"{name}#")]
    for name in chosen or [None]:
        # `$` is the character after `#`, so `after` is then past all of this vendor's flags.
        if name and after and after >= f"{name}$":
            continue
        for flag in records.every_flag(name, after, page_size):
            yield records.places.laid_over(flag, read_place)


def selected(
    stack: Stack, place: Place, keys: Wanted = None, at: datetime | None = None
) -> Iterator[list[FlagState]]:
    """The rows that `place` holds, for each flag that has any and whose key is wanted."""
    wanted = names(keys)
    for flag in every(stack, place.vendor):
        if wanted.admits(flag.key) and (rows := list(filter(place.holds, states(stack, flag, at)))):
            yield rows


def by_id(stack: Stack, flag_id: str) -> Flag | None:
    flag = stack.records.flag(flag_id)
    return stack.records.places.laid_over(flag) if flag else None


def of_event(stack: Stack, event: Event) -> Flag | None:
    return next(filter(None, (by_id(stack, each) for each in ids_in(event))), None)


def is_about(event: Event, flag: Flag) -> bool:
    """Other vendors and projects can have a flag with the same key."""
    return flag.id in ids_in(event)


def is_changed_since(flag: Flag, moment: datetime | None) -> bool:
    if moment is None:
        return False
    # Not its places' facts, since no event of the flag's could say more about those.
    own = (piece for piece in flag.record.pieces() if piece.kind not in ("name", "opened"))
    return any(piece.fact.when.time > stamp(moment) for piece in own)


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[FlagState]:
    """A flag's rows now, or as its events up to `at` leave them."""
    record = flag.record
    if at is not None:
        record = record.up_to(stamp(at))
    if at is not None and is_changed_since(flag, at):
        events = queries.events(stack, Selection(until=at, flag=flag.key))
        stated = statements.stated_by_all(event for event in events if is_about(event, flag))
        remembered = stack.records.remembered(flag.id, until=stamp(at))
        record = stated.merged(*(each.up_to(stamp(at)) for each in remembered), record)
    return [_with_value(stack, row) for row in flag_rows.of(flag._replace(record=record))]


def ids_in(event: Event) -> list[str]:
    """Its flag's id, and the one that format 1 gave it."""
    flag_id = flag_ids.flag_id(event)
    return list(filter(None, (flag_id, flag_ids.former_id(event)))) if flag_id else []


def _with_value(stack: Stack, row: FlagState) -> FlagState:
    is_large = isinstance(row.value, InEvent)
    return row._replace(value=stack.records.value_of(row.value)) if is_large else row
