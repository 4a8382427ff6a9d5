"""One event, with links to its flag and to the events around it."""

from datetime import datetime, timedelta

from flask import abort, render_template

from flagwire.model import times
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import queries


def view(stack: Stack, event_id: str) -> str:
    event = queries.event(stack, event_id) or abort(404)
    at, margin = datetime.fromisoformat(event.occurred_at), timedelta(minutes=15)
    return render_template(
        "event.html",
        event=event,
        flag=stored_flags.of_event(stack, event),
        around={"since": times.stamp(at - margin), "until": times.stamp(at + margin)},
    )
