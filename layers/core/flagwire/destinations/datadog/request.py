"""The request that posts an event to Datadog, as a change event.

https://docs.datadoghq.com/api/latest/events/#post-an-event
"""

import re
from datetime import timedelta
from typing import Any

from flagwire.destination_kit import inert, message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.datadog import sides
from flagwire.destinations.datadog.address import KEYS, address
from flagwire.model import times
from flagwire.model.event import Event

# Datadog refuses a time that is 18 hours old.
MAX_AGE = timedelta(hours=17)
# An @ notifies whoever it names, and %%% starts Markdown.
_ACTIVE = re.compile(r"@|%(?=%)")


def post(sending: Sending) -> Post:
    event, service = sending.event, sending.address.service
    content = message.of(event, overtaken=sending.overtaken)
    is_recent = event.occurred_at > times.stamp(sending.now - MAX_AGE)
    attributes = {
        "category": "change",
        "title": _inert(content.title)[:500],
        "message": _text(content, is_recent=is_recent),
        "timestamp": event.occurred_at if is_recent else times.stamp(sending.now),
        "tags": [*message.tags(event), *([f"service:{service}"] if service else [])],
        "attributes": _change(event, service),
    }
    body = as_json({"data": {"type": "event", "attributes": attributes}})
    return Post(body, _key_headers(sending.address.key))


def _text(content: message.Message, *, is_recent: bool) -> str:
    lines = content.lines if is_recent else ["Too old to be shown at its own time.", *content.lines]
    text = _inert("\n".join(lines))[:2900]
    if content.link:
        text += "\n" + content.link.replace("@", "%40")[:1090]
    return text


def _change(event: Event, service: str) -> dict[str, Any]:
    before, after = sides.of(event)
    change: dict[str, Any] = {
        "changed_resource": {
            "type": "feature_flag" if event.resource.kind == "flag" else "configuration",
            "name": message.name(event.resource.key or event.resource.name or "") or event.type,
        },
        "prev_value": before,
        "new_value": after,
        "change_metadata": {"id": event.id, "occurred_at": event.occurred_at, "via": event.via},
    }
    if event.actor and (who := message.who(event)):
        change["author"] = {
            "type": "automation" if event.actor.kind == "machine" else "user",
            "name": who,
        }
    if service:
        # With the `env` tag, this puts the change on that service's timeline.
        change["impacted_resources"] = [{"type": "service", "name": service}]
    return change


def _key_headers(secret: str) -> dict[str, str]:
    api_key, application_key = KEYS.findall(secret)[0]
    headers = {"DD-API-KEY": api_key}
    if application_key:
        headers["DD-APPLICATION-KEY"] = application_key
    return headers


def _inert(text: str) -> str:
    return inert.broken(_ACTIVE, inert.unlinked(text))


KIND = Kind("the API key", address, post, takes_service=True)
