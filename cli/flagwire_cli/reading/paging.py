"""One page of events, newest first, for a bounded number of reads."""

from datetime import datetime
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.storage import events as stored_events
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Selection

# Filters are applied after reading, so a rare match could otherwise read the whole table.
MAX_EVENTS_READ = 2000
PAGE_SIZE = 250


class Events(NamedTuple):
    events: list[Event]
    # Each event's order, which is its position in the index.
    orders: list[str]
    # Where the next page starts, or None when nothing is left.
    rest: str | None


def events(stack: Stack, selection: Selection, wanted: int, before: str | None = None) -> Events:
    """Up to `wanted` of the selected events whose order is earlier than `before`."""
    page = Events([], [], None)
    items = queries.items(stack, selection, newest_first=True, upto=before, page_size=PAGE_SIZE)
    # The query includes `before` itself, which was the last event of the previous page.
    older = (item for item in items if item["occurred"]["S"] != before)
    last_order = None
    for items_read, item in enumerate(older):
        if len(page.events) == wanted or items_read == MAX_EVENTS_READ:
            return page._replace(rest=last_order)
        last_order = item["occurred"]["S"]
        event = stored_events.event_in(item)
        if selection.holds(event):
            page.events.append(event)
            page.orders.append(last_order)
    return page


def time_of(order: str | None) -> datetime | None:
    """The time with which an order begins."""
    if order is None:
        return None
    if moment := times.parse(order.partition("#")[0]):
        return moment
    raise Problem("`before` in the address is not a place in the timeline")
