"""Reading the table. Each query is lazy, holds one page at a time, and needs no Scan."""

import heapq
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from flagwire import facts, flag_ids, places, state, store
from flagwire.event import Event
from flagwire.times import stamp
from flagwire_cli.selection import Selection
from flagwire_cli.stack import Stack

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
    facts: state.Facts
    # What is known of its project and its environments.
    places: state.Facts = MappingProxyType({})


def item(stack: Stack, event_id: str) -> Item | None:
    found = stack.aws.dynamodb.get_item(
        TableName=stack.settings.table, Key=store.key(event_id), ConsistentRead=True
    )
    return found.get("Item")


def event(stack: Stack, event_id: str) -> Event | None:
    found = item(stack, event_id)
    return store.event_in(found) if found and "detail" in found else None


def events(
    stack: Stack, selection: Selection, stored_before: datetime | None = None
) -> Iterator[Event]:
    """Oldest first."""
    low = stamp(selection.since) if selection.since else "0"
    high = f"{stamp(selection.until) if selection.until else ''}~"
    span = "occurred BETWEEN :low AND :high"
    if selection.flag:
        flag = store.history_key(selection.flag)
        streams = [
            _query(stack, "history", f"flag = :flag AND {span}", flag=flag, low=low, high=high)
        ]
    else:
        streams = [
            _query(stack, "timeline", f"lane = :lane AND {span}", lane=lane, low=low, high=high)
            for lane in selection.lanes
        ]
    limit = stamp(stored_before) if stored_before else "~"
    merged = heapq.merge(*streams, key=lambda each: each["occurred"]["S"])
    stored = (store.event_in(each) for each in merged if each["stored_at"]["S"] < limit)
    return filter(selection.holds, stored)


def arrivals(
    stack: Stack, lane: str, since: str, *, newest_first: bool = False
) -> Iterator[Arrival]:
    condition = "lane = :lane AND stored_at >= :since"
    for each in _query(stack, "arrivals", condition, not newest_first, lane=lane, since=since):
        yield Arrival(each["stored_at"]["S"], store.id_in(each), each["origin"]["S"])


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
    for lane in store.LANES:
        for each in _query(stack, "pending", "lane = :lane", lane=lane):
            yield each["stored_at"]["S"]


def flags(stack: Stack, vendor: str | None) -> Iterator[Flag]:
    place = lru_cache(maxsize=256)(stack.states.place)
    for flag in stack.states.every_flag(vendor):
        ids = places.place_ids(flag.id, flag.facts)
        yield Flag(*flag, facts.merged(*(places.relevant(place(each), flag.facts) for each in ids)))


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[state.FlagState]:
    """A flag's rows now, or as its events up to `at` leave them."""
    limit = f"{stamp(at) if at else ''}~"
    stated = [flag.facts, flag.places]
    if at and max(flag.facts.values()) > limit:
        stated += state.fold(_own_events(stack, flag, at)), *stack.states.remembered(flag.id)
    known = facts.merged(
        *({n: text for n, text in each.items() if text < limit} for each in stated)
    )
    rows = state.rows(flag.id.partition("#")[0], flag.key, known)
    return [_with_value(stack, row) for row in rows]


def _own_events(stack: Stack, flag: Flag, until: datetime) -> Iterator[Event]:
    for each in events(stack, Selection(until=until, flag=flag.key)):
        if (its := state.flag_id(each)) and flag.id in (its, flag_ids.former_id(each)):
            yield each


def _with_value(stack: Stack, row: state.FlagState) -> state.FlagState:
    is_large = isinstance(row.value, state.InEvent)
    return row._replace(value=stack.states.value_of(row.value)) if is_large else row


def _query(
    stack: Stack, index: str, condition: str, forward: bool = True, /, **values: str
) -> Iterator[Item]:
    pages = stack.aws.dynamodb.get_paginator("query").paginate(
        TableName=stack.settings.table,
        KeyConditionExpression=condition,
        ExpressionAttributeValues={f":{name}": {"S": value} for name, value in values.items()},
        ScanIndexForward=forward,
        IndexName=index,
    )
    for page in pages:
        yield from page["Items"]
