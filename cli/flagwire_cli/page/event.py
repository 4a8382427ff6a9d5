"""One event, and the ways on from it."""

from datetime import datetime, timedelta

from flask import abort, render_template

from flagwire.model import times
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import queries


def view(stack: Stack, event_id: str) -> str:
    found = queries.event(stack, event_id) or abort(404)
    at, margin = datetime.fromisoformat(found.occurred_at), timedelta(minutes=15)
    return render_template(
        "event.html",
        event=found,
        flag=queries.flag_of(stack, found),
        around={"since": times.stamp(at - margin), "until": times.stamp(at + margin)},
    )
