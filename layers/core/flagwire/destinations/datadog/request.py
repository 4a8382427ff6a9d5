"""A change event. https://docs.datadoghq.com/api/latest/events/#post-an-event"""

import re
from datetime import timedelta
from typing import Any

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.datadog.address import KEYS, address
from flagwire.model import times
from flagwire.model.event import Snapshot
from flagwire.state import facts

# Datadog refuses a time that is 18 hours old.
MAX_AGE = timedelta(hours=17)
# An @ notifies whoever it names, %%% starts Markdown, and a bare address becomes a link.
_ACTIVE = re.compile(r"@|%(?=%)|:(?=//)")


def post(sending: Sending) -> Post:
    event, said = sending.event, message.of(sending.event)
    is_recent = event.occurred_at > times.stamp(sending.now - MAX_AGE)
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
    lines = said.lines if is_recent else ["Too old to be shown at its own time.", *said.lines]
    attributes = {
        "category": "change",
        "title": _inert(said.title)[:500],
        "message": "\n".join(
            filter(
                None,
                (
                    _inert("\n".join(lines))[:2900],
                    said.link and said.link.replace("@", "%40")[:1090],
                ),
            )
        ),
        "timestamp": event.occurred_at if is_recent else times.stamp(sending.now),
        "tags": message.tags(event),
        "attributes": change,
    }
    keys = KEYS.findall(sending.address.key)[0]
    headers = {
        name: key
        for name, key in zip(("DD-API-KEY", "DD-APPLICATION-KEY"), keys, strict=True)
        if key
    }
    return Post(as_json({"data": {"type": "event", "attributes": attributes}}), headers)


def _value(snapshot: Snapshot | None) -> dict[str, Any]:
    if snapshot is None:
        return {}
    value = snapshot.value if len(facts.kept(snapshot.value)) == 1 else "(too large to show)"
    return {
        name: each
        for name, each in (("enabled", snapshot.enabled), ("value", value))
        if each is not None
    }


def _inert(text: str) -> str:
    return _ACTIVE.sub("\\g<0>\N{ZERO WIDTH SPACE}", text)


KIND = Kind("the API key", address, post)
