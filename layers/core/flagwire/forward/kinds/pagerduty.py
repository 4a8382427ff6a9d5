"""A change event, which pages nobody. https://developer.pagerduty.com/docs/send-change-event"""

import re
from urllib.parse import urlsplit

from flagwire.forward import message
from flagwire.forward.kind import Address, Kind, Mistyped, Post, Sending, as_json

PATH = "/v2/change/enqueue"


def address(secret: str, url: str | None) -> Address:
    if not re.fullmatch(r"[A-Za-z0-9]{32}", secret):
        raise Mistyped("a service's integration key has 32 letters and digits")
    parts = urlsplit(url or "https://events.pagerduty.com")
    path = parts.path.rstrip("/") or PATH
    host = parts.hostname or ""
    if host.endswith("pagerduty.com") and not (host.startswith("events.") and path == PATH):
        raise Mistyped("--url is needed only in the EU, and is https://events.eu.pagerduty.com")
    return Address(parts._replace(path=path).geturl(), secret)


def post(sending: Sending) -> Post:
    event, said = sending.event, message.of(sending.event)
    details = {
        "who": message.who(event),
        "changes": said.changes,
        "comment": said.comment,
        "notes": said.notes,
        "type": event.type,
        "id": event.id,
    }
    change = {
        "routing_key": sending.address.key,
        "payload": {
            "summary": said.title,
            "timestamp": event.occurred_at,
            "source": said.where[:255],
            "custom_details": {name: value for name, value in details.items() if value},
        },
        "links": [{"href": said.link, "text": "Open"}] if said.link else [],
    }
    return Post(as_json(change))


KIND = Kind("the service's integration key", address, post, interval_seconds=0.6)
