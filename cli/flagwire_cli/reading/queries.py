"""Reading stored events. Each query is lazy, holds one page at a time, and needs no Scan."""

import heapq
import time
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, NamedTuple

from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.storage import events as stored_events
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading.selection import Selection

Item = dict[str, Any]
# Indexes lag the table and functions' clocks differ, so following re-reads this much.
FOLLOW_OVERLAP = timedelta(seconds=30)
POLL_SECONDS = 1.0
SAMPLE_SIZE = 2000
SAMPLE_PAGE_SIZE = 200


class Arrival(NamedTuple):
    stored_at: str
    id: str
    origin: str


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


def sample(stack: Stack, selection: Selection, newest_first: bool = True) -> Iterator[Event]:
    """The first of `items`, for a hint that must not cost the whole table."""
    found = items(stack, selection, newest_first=newest_first, page_size=SAMPLE_PAGE_SIZE)
    return map(stored_events.event_in, islice(found, SAMPLE_SIZE))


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
    flags = selection.filter.flags
    # The history index is by a key's digest, so a pattern has to read the timeline.
    if flags and not flags.patterns:
        index, name, keys = "history", "flag", tuple(map(stored_events.history_key, flags.literal))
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
