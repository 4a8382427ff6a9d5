"""Reading the table. Each query is lazy, holds one page at a time, and needs no Scan."""

import heapq
import time
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.state import facts, flag_ids, flag_rows, places, statements
from flagwire.state.facts import Facts
from flagwire.storage import events as stored_events
from flagwire.storage import states as stored_states
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading.selection import Selection

Item = dict[str, Any]
# Indexes lag the table and functions' clocks differ, so following re-reads this much.
FOLLOW_OVERLAP = timedelta(seconds=30)
POLL_SECONDS = 1.0


class Arrival(NamedTuple):
    stored_at: str
    id: str
    origin: str


class Flag(NamedTuple):
    id: str
    key: str
    facts: Facts
    # What is known of its project and its environments.
    places: Facts = MappingProxyType({})

    def rows(self, known: Facts) -> list[flag_rows.FlagState]:
        return list(flag_rows.rows(self.id.partition("#")[0], self.key, known))

    def owns(self, event: Event) -> bool:
        """Other vendors and projects can have a flag with the same key."""
        its = flag_ids.flag_id(event)
        return its is not None and self.id in (its, flag_ids.former_id(event))

    def is_changed_since(self, moment: datetime | None) -> bool:
        return moment is not None and max(self.facts.values()) > f"{stamp(moment)}~"


def item(stack: Stack, event_id: str) -> Item | None:
    found = stack.aws.dynamodb.get_item(
        TableName=stack.settings.table, Key=stored_events.key(event_id), ConsistentRead=True
    )
    return found.get("Item")


def event(stack: Stack, event_id: str) -> Event | None:
    found = item(stack, event_id)
    return stored_events.event_in(found) if found and "detail" in found else None


def events(
    stack: Stack, selection: Selection, stored_before: datetime | None = None
) -> Iterator[Event]:
    """Oldest first."""
    limit = stamp(stored_before) if stored_before else "~"
    stored = (each for each in items(stack, selection) if each["stored_at"]["S"] < limit)
    return filter(selection.holds, map(stored_events.event_in, stored))


def items(
    stack: Stack,
    selection: Selection,
    *,
    newest_first: bool = False,
    upto: str | None = None,
    page_size: int | None = None,
) -> Iterator[Item]:
    """What an index holds for the selection's times and flag. Its other filters are not applied."""
    low = stamp(selection.since) if selection.since else "0"
    high = min(f"{stamp(selection.until) if selection.until else ''}~", upto or "~")
    if low > high:
        return iter(())
    index, name, keys = "timeline", "lane", selection.lanes
    if selection.flag:
        index, name, keys = "history", "flag", (stored_events.history_key(selection.flag),)
    condition = f"{name} = :key AND occurred BETWEEN :low AND :high"
    streams = (
        _query(stack, index, condition, not newest_first, page_size, key=key, low=low, high=high)
        for key in keys
    )
    return iter(heapq.merge(*streams, key=lambda each: each["occurred"]["S"], reverse=newest_first))


def arrivals(
    stack: Stack, lane: str, since: str, *, newest_first: bool = False, page_size: int | None = None
) -> Iterator[Arrival]:
    condition = "lane = :lane AND stored_at >= :since"
    forward = not newest_first
    for each in _query(stack, "arrivals", condition, forward, page_size, lane=lane, since=since):
        yield Arrival(each["stored_at"]["S"], stored_events.id_in(each), each["origin"]["S"])


def follow(stack: Stack, selection: Selection, start: datetime) -> Iterator[Event]:
    """Events as they are stored, for ever. By arrival, so that one with an old time shows too."""
    cursor = stamp(start)
    seen: set[Arrival] = set()
    while True:
        for arrival in heapq.merge(*(arrivals(stack, lane, cursor) for lane in selection.lanes)):
            if arrival not in seen:
                seen.add(arrival)
                if (found := event(stack, arrival.id)) and selection.holds(found):
                    yield found
        if seen:
            newest = datetime.fromisoformat(max(seen).stored_at)
            cursor = max(cursor, stamp(newest - FOLLOW_OVERLAP))
            seen = {arrival for arrival in seen if arrival.stored_at >= cursor}
        time.sleep(POLL_SECONDS)


def pending(stack: Stack) -> Iterator[str]:
    """When each event that has not reached the bus was stored."""
    for lane in stored_events.LANES:
        for each in _query(stack, "pending", "lane = :lane", lane=lane):
            yield each["stored_at"]["S"]


def flags(
    stack: Stack, vendor: str | None, after: str | None = None, page_size: int | None = None
) -> Iterator[Flag]:
    place = lru_cache(maxsize=256)(stack.states.place)
    return (_placed(each, place) for each in stack.states.every_flag(vendor, after, page_size))


def flag(stack: Stack, flag_id: str) -> Flag | None:
    found = stack.states.flag(flag_id)
    return _placed(found, stack.states.place) if found else None


def flag_of(stack: Stack, event: Event) -> Flag | None:
    ids = (flag_ids.flag_id(event), flag_ids.former_id(event)) if flag_ids.flag_id(event) else ()
    return next(filter(None, (flag(stack, each) for each in ids if each)), None)


def _placed(own: stored_states.Flag, place: Callable[[str], Facts]) -> Flag:
    ids = places.place_ids(own.id, own.facts)
    return Flag(*own, facts.merged(*(places.relevant(place(each), own.facts) for each in ids)))


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[flag_rows.FlagState]:
    """A flag's rows now, or as its events up to `at` leave them."""
    limit = f"{stamp(at) if at else ''}~"
    stated = [flag.facts, flag.places]
    if flag.is_changed_since(at):
        own = filter(flag.owns, events(stack, Selection(until=at, flag=flag.key)))
        stated += statements.fold(own), *stack.states.remembered(flag.id, until=limit)
    known = facts.merged(
        *({n: text for n, text in each.items() if text < limit} for each in stated)
    )
    return [_with_value(stack, row) for row in flag.rows(known)]


def _with_value(stack: Stack, row: flag_rows.FlagState) -> flag_rows.FlagState:
    is_large = isinstance(row.value, flag_rows.InEvent)
    return row._replace(value=stack.states.value_of(row.value)) if is_large else row


def _query(
    stack: Stack,
    index: str,
    condition: str,
    forward: bool = True,
    page_size: int | None = None,
    /,
    **values: str,
) -> Iterator[Item]:
    pages = stack.aws.dynamodb.get_paginator("query").paginate(
        TableName=stack.settings.table,
        KeyConditionExpression=condition,
        ExpressionAttributeValues={f":{name}": {"S": value} for name, value in values.items()},
        ScanIndexForward=forward,
        IndexName=index,
        PaginationConfig={"PageSize": page_size} if page_size else {},
    )
    for page in pages:
        yield from page["Items"]
