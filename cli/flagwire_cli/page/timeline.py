"""The timeline: a chart of changes, above their events."""

from datetime import datetime, timedelta
from typing import get_args

from flask import Response, render_template

from flagwire import vendors
from flagwire.model import times
from flagwire.model.event import EventType
from flagwire.runtime import clock
from flagwire_cli.console import spreadsheet
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart, download
from flagwire_cli.reading import caveats, paging, queries
from flagwire_cli.reading.known_names import Subject
from flagwire_cli.reading.selection import Selection

LISTED = 100
SPANS = {"1h": "1 hour", "24h": "24 hours", "7d": "7 days", "30d": "30 days"}


def view(stack: Stack) -> str:
    selection, before, now = address.selection(), address.key("before"), clock.now()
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
        notes=[*address.time_range().notes, *_caveats(stack, selection, page, before)],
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


def as_csv(stack: Stack) -> Response:
    """Every page of what the filters match, as `flagwire events --excel` prints it."""
    events = queries.events(stack, address.selection())
    return download.of("events", spreadsheet.of_events(events, for_excel=True))


def _caveats(
    stack: Stack, selection: Selection, page: paging.Events, before: str | None
) -> list[str]:
    """Why the list is empty, or which of the names asked for is not known."""
    found = {Subject.of(event) for event in page.events}
    if not found and (page.rest or before):
        # Other pages may have matches, so only the names can be spoken of.
        return caveats.of_names(stack, selection.filter)
    if not found and selection == Selection():
        return []
    return caveats.of_events(stack, selection, found)


def _axis(selection: Selection, page: paging.Events, end: datetime) -> chart.Axis:
    if selection.since:
        return chart.Axis(selection.since, max(selection.since, end))
    oldest = datetime.fromisoformat(page.events[-1].occurred_at) if page.events else end
    return chart.with_margin(oldest, end)


def _moves(axis: chart.Axis, now: datetime) -> dict[str, str]:
    """The links that move or widen the chart by half of its length, by their labels."""
    if axis.start > now:
        return {}

    def link(*, start_earlier: timedelta, end_later: timedelta) -> str:
        # A range starts no earlier than 1970, and has no end once it reaches the present.
        start = axis.start - min(start_earlier, axis.start - times.EPOCH)
        end = axis.end + end_later if end_later < now - axis.end else None
        return address.here(since=min(start, now), until=end)

    half = min(axis.length / 2, now - times.EPOCH)
    moves = {
        "← Earlier": link(start_earlier=half, end_later=-half),
        "Zoom out": link(start_earlier=half, end_later=half),
    }
    if axis.end < now:
        moves["Later →"] = link(start_earlier=-half, end_later=half)
    return moves
