"""The timeline: what changed, what is arriving, and one event."""

import heapq
from datetime import datetime, timedelta
from itertools import islice
from typing import Any, get_args

from flask import abort, render_template

from flagwire import store, times, vendors
from flagwire.event import EventType
from flagwire_cli import paging, queries
from flagwire_cli.page import address, chart
from flagwire_cli.selection import Selection
from flagwire_cli.stack import Stack

LISTED = 100
MAX_ARRIVALS = 200
MAX_ID_LENGTH = 64
# An event is stored before it is known to be late, or an echo.
SETTLES_WITHIN = timedelta(seconds=5)
SPANS = {"1h": "1 hour", "24h": "24 hours", "7d": "7 days", "30d": "30 days"}


def view(stack: Stack) -> str:
    selection, before, now = address.selection(), address.key("before"), times.now()
    # With no range chosen, a fixed number of events costs the same however many are stored.
    wanted = paging.MAX_EVENTS_READ if selection.since else LISTED
    page = paging.events(stack, selection, wanted, before)
    end = min(filter(None, (selection.until or now, paging.time_of(before))))
    if page.events and not selection.until:
        end = max(end, datetime.fromisoformat(page.events[0].occurred_at))
    axis = _axis(selection, page, end)
    listed = page.events[:LISTED]
    return render_template(
        "timeline.html",
        selection=selection,
        is_filtered=selection != Selection() or before,
        page=page,
        listed=listed,
        older=page.orders[LISTED - 1] if len(page.events) > LISTED else page.rest,
        read_from=page.rest and page.rest.partition("#")[0],
        axis=axis,
        lanes=chart.lanes(page.events, axis),
        moves=_moves(axis, now),
        follow_from=times.stamp(now - queries.FOLLOW_OVERLAP),
        spans=SPANS,
        vendors=vendors.names(),
        types=("flag.*", *get_args(EventType)),
    )


def _axis(selection: Selection, page: paging.Events, end: datetime) -> chart.Axis:
    if selection.since:
        return chart.Axis(selection.since, max(selection.since, end))
    oldest = datetime.fromisoformat(page.events[-1].occurred_at) if page.events else end
    return chart.Axis(oldest - max((end - oldest) / 50, timedelta(minutes=1)), end)


def _moves(axis: chart.Axis, now: datetime) -> dict[str, str]:
    def link(earlier: timedelta, later: timedelta) -> str:
        start = axis.start - min(earlier, axis.start - times.EPOCH)
        is_past = later < now - axis.end
        return address.here(since=min(start, now), until=axis.end + later if is_past else None)

    half = min(axis.length / 2, now - times.EPOCH)
    if axis.start > now:
        return {}
    moves = {"← Earlier": link(half, -half), "Zoom out": link(half, half)}
    return moves | ({"Later →": link(-half, half)} if axis.end < now else {})


def arrivals(stack: Stack) -> dict[str, Any]:
    """The ids stored since `from`, oldest first, and where to ask from next time."""
    start = times.stamp(address.moment("from") or times.now())
    lanes = address.selection().lanes
    streams = (
        queries.arrivals(stack, lane, start, newest_first=True, page_size=MAX_ARRIVALS + 1)
        for lane in lanes
    )
    found = list(islice(heapq.merge(*streams, reverse=True), MAX_ARRIVALS + 1))
    cursor = times.shifted(found[0].stored_at, -queries.FOLLOW_OVERLAP) if found else start
    return {
        "ids": [each.id for each in reversed(found[:MAX_ARRIVALS])],
        "from": max(start, cursor),
        "overflow": len(found) > MAX_ARRIVALS,
    }


def arrival(stack: Stack, event_id: str) -> tuple[str, int]:
    """An event's row, or nothing if the filters leave it out. 202 means to ask again."""
    item = queries.item(stack, event_id[:MAX_ID_LENGTH])
    if not item or "detail" not in item:
        return "", 200
    if "due" in item and item["stored_at"]["S"] > times.stamp(times.now() - SETTLES_WITHIN):
        return "", 202
    found = store.event_in(item)
    is_shown = address.selection().holds(found)
    return render_template("arrival.html", event=found) if is_shown else "", 200


def event(stack: Stack, event_id: str) -> str:
    found = queries.event(stack, event_id[:MAX_ID_LENGTH]) or abort(404)
    at, margin = datetime.fromisoformat(found.occurred_at), timedelta(minutes=15)
    return render_template(
        "event.html",
        event=found,
        flag=queries.flag_of(stack, found),
        around={"since": times.stamp(at - margin), "until": times.stamp(at + margin)},
    )
