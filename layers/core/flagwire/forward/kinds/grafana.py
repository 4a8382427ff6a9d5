"""An annotation for the whole organisation. https://grafana.com/docs/grafana/latest/developers"""

from datetime import datetime
from html import escape

from flagwire import times
from flagwire.forward import message
from flagwire.forward.kind import Address, Kind, Mistyped, Post, Sending, as_json

PATH = "/api/annotations"


def address(secret: str, url: str | None) -> Address:
    if not url or "?" in url or "/d/" in url:
        raise Mistyped("--url must be Grafana's own address, such as https://example.grafana.net")
    if not secret.isascii() or " " in secret or "://" in secret:
        raise Mistyped("a service account's token is one word, and starts with glsa_")
    return Address(url.rstrip("/").removesuffix(PATH) + PATH, secret)


def post(sending: Sending) -> Post:
    event, said = sending.event, message.of(sending.event)
    # Grafana shows the text as HTML.
    lines = [escape(line) for line in (said.title, *said.lines)]
    if said.link:
        lines.append(f'<a href="{escape(said.link)}">Open</a>')
    annotation = {
        "text": "<br>".join(lines),
        "time": times.to_milliseconds(datetime.fromisoformat(event.occurred_at)),
        "tags": message.tags(event),
    }
    return Post(as_json(annotation), {"Authorization": f"Bearer {sending.address.key}"})


KIND = Kind("a service account's token that may write annotations", address, post)
