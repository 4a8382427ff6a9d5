"""Reading the table. Each query is lazy, holds one page at a time, and needs no Scan."""

import heapq
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from functools import lru_cache
from types import MappingProxyType
from typing import Any, NamedTuple

from flagwire import facts, flag_ids, places, state, state_store, store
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
    @lru_cache(maxsize=256)
    def place(place_id: str) -> state.Facts:
        items = _partition(stack, state_store.PLACES, f"{place_id}#")
        return facts.merged(*map(state_store.facts_in, items))

    for each in _partition(stack, state_store.PARTITION, vendor and f"{vendor}#"):
        flag_id, known = each["sk"]["S"], state_store.facts_in(each)
        if facts.scopes_of(known, "latest"):
            around = (
                places.relevant(place(one), known) for one in places.place_ids(flag_id, known)
            )
            yield Flag(flag_id, each["flag_key"]["S"], known, facts.merged(*around))


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[state.FlagState]:
    """A flag's rows now, or as its events up to `at` leave them."""
    limit = f"{stamp(at) if at else ''}~"
    known = flag.facts
    if at and max(known.values()) > limit:
        known = _facts_until(stack, flag, at)
    around = {name: text for name, text in flag.places.items() if text < limit}
    rows = state.rows(flag.id.partition("#")[0], flag.key, facts.merged(known, around))
    return [_with_value(stack, row) for row in rows]


def _facts_until(stack: Stack, flag: Flag, at: datetime) -> state.Facts:
    history = events(stack, Selection(until=at, flag=flag.key))
    own = (
        each
        for each in history
        if (its := state.flag_id(each)) and flag.id in (its, flag_ids.former_id(each))
    )
    condition, partition = "pk = :pk AND sk <= :until", state_store.past_partition(flag.id)
    remembered = _query(stack, None, condition, True, pk=partition, until=f"{stamp(at)}~")
    return facts.merged(state.fold(own), *map(state_store.facts_in, remembered))


def _partition(stack: Stack, partition: str, prefix: str | None) -> Iterator[Item]:
    if prefix:
        condition = "pk = :pk AND begins_with(sk, :prefix)"
        return _query(stack, None, condition, True, pk=partition, prefix=prefix)
    return _query(stack, None, "pk = :pk", True, pk=partition)


def _with_value(stack: Stack, row: state.FlagState) -> state.FlagState:
    if not isinstance(row.value, state.InEvent):
        return row
    source = event(stack, row.value.id)
    return row._replace(value=source.after.value if source and source.after else None)


def _query(
    stack: Stack, index: str | None, condition: str, forward: bool = True, /, **values: str
) -> Iterator[Item]:
    # Only the table itself, and no index, can be read consistently.
    source: dict[str, Any] = {"IndexName": index} if index else {"ConsistentRead": True}
    pages = stack.aws.dynamodb.get_paginator("query").paginate(
        TableName=stack.settings.table,
        KeyConditionExpression=condition,
        ExpressionAttributeValues={f":{name}": {"S": value} for name, value in values.items()},
        ScanIndexForward=forward,
        **source,
    )
    for page in pages:
        yield from page["Items"]
