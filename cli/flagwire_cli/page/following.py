"""What the timeline asks for while it follows new arrivals."""

import heapq
from datetime import timedelta
from itertools import islice
from typing import Any

from flask import render_template

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.storage import events as stored_events
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address
from flagwire_cli.reading import queries

MAX_ARRIVALS = 200
# An event is stored before it is known to be late, or an echo.
SETTLES_WITHIN = timedelta(seconds=5)


def arrivals(stack: Stack) -> dict[str, Any]:
    """The ids stored since `from`, oldest first, and where to ask from next time."""
    start = times.stamp(address.moment("from") or clock.now())
    lanes = address.selection().lanes
    streams = (
        queries.arrivals(stack, lane, start, newest_first=True, page_size=MAX_ARRIVALS + 1)
        for lane in lanes
    )
    newest_first = list(islice(heapq.merge(*streams, reverse=True), MAX_ARRIVALS + 1))
    cursor = start
    if newest_first:
        cursor = times.shifted(newest_first[0].stored_at, -queries.FOLLOW_OVERLAP)
    return {
        "ids": [stored.id for stored in reversed(newest_first[:MAX_ARRIVALS])],
        "from": max(start, cursor),
        "overflow": len(newest_first) > MAX_ARRIVALS,
    }


def arrival(stack: Stack, event_id: str) -> tuple[str, int]:
    """An event's row, or nothing if the filters leave it out. 202 means to ask again."""
    item = queries.item(stack, event_id)
    if not item or "detail" not in item:
        return "", 200
    if "due" in item and item["stored_at"]["S"] > times.stamp(clock.now() - SETTLES_WITHIN):
        return "", 202
    event = stored_events.event_in(item)
    if not address.selection().holds(event):
        return "", 200
    return render_template("arrival.html", event=event), 200
