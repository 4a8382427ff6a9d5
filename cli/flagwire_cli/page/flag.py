"""One flag: when it was on and off, and who changed what."""

from datetime import datetime

from flask import abort, render_template

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire.state import flag_ids, statements
from flagwire.state.flag_rows import FlagState
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import paging, periods
from flagwire_cli.reading.selection import Place, Selection

LISTED = 100


def view(stack: Stack) -> str:
    flag = stored_flags.by_id(stack, address.key("id") or abort(404)) or abort(404)
    rows = stored_flags.states(stack, flag, None)
    before = address.key("before")
    selection = Selection(Place(rows[0].vendor), flag=flag.key)
    page = paging.events(stack, selection, LISTED, before)
    flag_events = [event for event in page.events if stored_flags.is_about(event, flag)]

    # The chart spans this page of events. It has no fixed start if there is no older page.
    newest = datetime.fromisoformat(max(row.updated_at for row in rows))
    end = paging.time_of(before) or max(clock.now(), newest)
    start = paging.time_of(page.rest)
    start_stamp = times.stamp(start) if start else None
    end_stamp = times.stamp(end)
    remembered = stack.records.remembered(flag.id, start_stamp, end_stamp)
    stated = [*(statements.stated_by_all([event]) for event in flag_events), *remembered]
    # A lane is one scope's periods, oldest first.
    lanes = periods.of(flag, stated, start_stamp, end_stamp).values()
    if start:
        axis = chart.Axis(start, end)
    else:
        earliest = min((datetime.fromisoformat(lane[0].start) for lane in lanes), default=end)
        axis = chart.with_margin(earliest, end)

    return render_template(
        "flag.html",
        flag=flag,
        rows=sorted(rows, key=lambda row: chart.rank(row.environment)),
        axis=axis,
        lanes=sorted(lanes, key=lambda lane: chart.rank(lane[0].row.environment)),
        listed=[
            event
            for event in page.events
            if stored_flags.is_about(event, flag) or _is_related(event, rows[0])
        ],
        older=page.rest,
    )


def _is_related(event: Event, row: FlagState) -> bool:
    """Whether an event is about the flag but not its state, like an override or code reference."""
    return flag_ids.flag_id(event) is None and event.project in (None, row.project)
