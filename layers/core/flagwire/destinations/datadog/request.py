"""The request that posts an event to Datadog, as a change event.

https://docs.datadoghq.com/api/latest/events/#post-an-event
"""

import re
from datetime import timedelta
from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.datadog.address import KEYS, address
from flagwire.model import times
from flagwire.model.event import Event, Snapshot
from flagwire.state import values

# Datadog refuses a time that is 18 hours old.
MAX_AGE = timedelta(hours=17)
# An @ notifies whoever it names, %%% starts Markdown, and a bare address becomes a link.
_ACTIVE = re.compile(r"@|%(?=%)|:(?=//)")


def post(sending: Sending) -> Post:
    event = sending.event
    content = message.of(event, overtaken=sending.overtaken)
    is_recent = event.occurred_at > times.stamp(sending.now - MAX_AGE)
    attributes = {
        "category": "change",
        "title": _inert(content.title)[:500],
        "message": _text(content, is_recent=is_recent),
        "timestamp": event.occurred_at if is_recent else times.stamp(sending.now),
        "tags": message.tags(event),
        "attributes": _change(event),
    }
    body = as_json({"data": {"type": "event", "attributes": attributes}})
    return Post(body, _key_headers(sending.address.key))


def _text(content: message.Message, *, is_recent: bool) -> str:
    lines = content.lines if is_recent else ["Too old to be shown at its own time.", *content.lines]
    text = _inert("\n".join(lines))[:2900]
    if content.link:
        text += "\n" + content.link.replace("@", "%40")[:1090]
    return text


def _change(event: Event) -> dict[str, Any]:
    change: dict[str, Any] = {
        "changed_resource": {
            "type": "feature_flag" if event.resource.kind == "flag" else "configuration",
            "name": message.name(event.resource.key or event.resource.name or "") or event.type,
        },
        "prev_value": _value(event.before),
        "new_value": _value(event.after),
        "change_metadata": {"id": event.id, "occurred_at": event.occurred_at, "via": event.via},
    }
    if event.actor and (who := message.who(event)):
        change["author"] = {
            "type": "automation" if event.actor.kind == "machine" else "user",
            "name": who,
        }
    return change


def _key_headers(secret: str) -> dict[str, str]:
    api_key, application_key = KEYS.findall(secret)[0]
    headers = {"DD-API-KEY": api_key}
    if application_key:
        headers["DD-APPLICATION-KEY"] = application_key
    return headers


def _value(snapshot: Snapshot | None) -> dict[str, Any]:
    if snapshot is None:
        return {}
    is_small = not values.keep(snapshot.value).is_large
    value = snapshot.value if is_small else "(too large to show)"
    fields = {"enabled": snapshot.enabled, "value": value}
    return {name: field for name, field in fields.items() if field is not None}


def _inert(text: str) -> str:
    """Break up whatever Datadog would act on, with a space that a reader cannot see."""
    return _ACTIVE.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)


KIND = Kind("the API key", address, post)
