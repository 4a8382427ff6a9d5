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
from flagwire_cli.reading import paging, periods, queries
from flagwire_cli.reading.selection import Place, Selection

LISTED = 100


def view(stack: Stack) -> str:
    flag = queries.flag(stack, address.key("id") or abort(404)) or abort(404)
    rows, before = queries.states(stack, flag, None), address.key("before")
    selection = Selection(Place(rows[0].vendor), flag=flag.key)
    page = paging.events(stack, selection, LISTED, before)
    own = [each for each in page.events if flag.owns(each)]

    newest = datetime.fromisoformat(max(row.updated_at for row in rows))
    end = paging.time_of(before) or max(clock.now(), newest)
    start = paging.time_of(page.rest)
    window = times.stamp(start) if start else None, times.stamp(end)
    remembered = stack.states.remembered(flag.id, window[0], f"{window[1]}~")
    found = periods.of(flag, [*map(statements.facts_of, own), *remembered], *window)
    starts = (datetime.fromisoformat(each[0].start) for each in found.values())
    axis = chart.Axis(start, end) if start else chart.with_margin(min(starts, default=end), end)

    return render_template(
        "flag.html",
        flag=flag,
        rows=sorted(rows, key=lambda row: chart.rank(row.environment)),
        axis=axis,
        lanes=sorted(found.values(), key=lambda each: chart.rank(each[0].row.environment)),
        listed=[each for each in page.events if flag.owns(each) or _is_beside(each, rows[0])],
        older=page.rest,
    )


def _is_beside(event: Event, row: FlagState) -> bool:
    """Overrides and code references are about a flag, and no part of its state."""
    return flag_ids.flag_id(event) is None and event.project in (None, row.project)
