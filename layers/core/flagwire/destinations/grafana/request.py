"""The request that posts an event to Grafana, as an annotation for the whole organisation.

https://grafana.com/docs/grafana/latest/developers
"""

from datetime import datetime
from html import escape

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.grafana.address import address
from flagwire.model import times

# Grafana refuses more than 500 bytes of tags in all, and three of ours can be long.
MAX_TAG_BYTES = 130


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
        "tags": [_within_limit(tag) for tag in message.tags(event)],
    }
    return Post(as_json(annotation), {"Authorization": f"Bearer {sending.address.key}"})


def _within_limit(tag: str) -> str:
    return tag.encode()[:MAX_TAG_BYTES].decode(errors="ignore")


KIND = Kind("a service account's token that may write annotations", address, post)
