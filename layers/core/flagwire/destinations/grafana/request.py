"""The request that posts an event to Grafana, as an annotation for the whole organisation.

https://grafana.com/docs/grafana/latest/developers
"""

from datetime import datetime
from html import escape

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.grafana.address import address
from flagwire.model import times


def post(sending: Sending) -> Post:
    event = sending.event
    content = message.of(event, overtaken=sending.overtaken)
    # Grafana shows the text as HTML.
    lines = [escape(line) for line in (content.title, *content.lines)]
    if content.link:
        lines.append(f'<a href="{escape(content.link)}">Open</a>')
    annotation = {
        "text": "<br>".join(lines),
        "time": times.to_milliseconds(datetime.fromisoformat(event.occurred_at)),
        "tags": message.tags(event),
    }
    return Post(as_json(annotation), {"Authorization": f"Bearer {sending.address.key}"})


KIND = Kind("a service account's token that may write annotations", address, post)
