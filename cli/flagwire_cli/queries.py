"""Reading the table. Each query is lazy, holds one page at a time, and needs no Scan."""

import heapq
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from flagwire import state, state_store, store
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


def item(stack: Stack, event_id: str) -> Item | None:
    found = stack.aws.dynamodb.get_item(
        TableName=stack.settings.table, Key=store.key(event_id), ConsistentRead=True
    )
    return found.get("Item")


def event(stack: Stack, event_id: str) -> Event | None:
    found = item(stack, event_id)
    return store.event_in(found) if found else None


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
    values = {"pk": state_store.PARTITION, **({"vendor": f"{vendor}#"} if vendor else {})}
    condition = "pk = :pk AND begins_with(sk, :vendor)" if vendor else "pk = :pk"
    for each in _query(stack, None, condition, True, **values):
        yield Flag(each["sk"]["S"], each["flag_key"]["S"], state_store.facts_in(each))


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[state.FlagState]:
    """A flag's rows now, or as its events up to `at` leave them."""
    facts = flag.facts
    if at:
        history = events(stack, Selection(until=at, flag=flag.key))
        facts = state.fold(each for each in history if state.flag_id(each) == flag.id)
    rows = state.rows(flag.id.partition("#")[0], flag.key, facts)
    return [_with_value(stack, row) for row in rows]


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
