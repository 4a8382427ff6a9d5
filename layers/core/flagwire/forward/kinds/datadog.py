"""A change event. https://docs.datadoghq.com/api/latest/events/#post-an-event"""

import re
from datetime import timedelta
from typing import Any
from urllib.parse import urlsplit

from flagwire import facts, times
from flagwire.event import Snapshot
from flagwire.forward import message
from flagwire.forward.kind import Address, Kind, Mistyped, Post, Sending, as_json

PATH = "/api/v2/events"
# Datadog refuses a time that is 18 hours old.
MAX_AGE = timedelta(hours=17)
_KEYS = re.compile(r"([A-Za-z0-9]{32})(?:[ :]+(\w{38,}))?")
_SITE = re.compile(r"((?:us|ap|uk)\d\.)?(datadoghq\.com|datadoghq\.eu|ddog-gov\.com)$")
# An @ notifies whoever it names, %%% starts Markdown, and a bare address becomes a link.
_ACTIVE = re.compile(r"@|%(?=%)|:(?=//)")


def address(secret: str, url: str | None) -> Address:
    if not _KEYS.fullmatch(secret):
        raise Mistyped("an API key has 32 letters and digits; an application key may follow it")
    parts = urlsplit(url or "https://datadoghq.com")
    if site := _SITE.search(parts.hostname or ""):
        return Address(f"https://event-management-intake.{site[0]}{PATH}", secret)
    return Address(parts._replace(path=parts.path.rstrip("/") or PATH).geturl(), secret)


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
    keys = _KEYS.findall(sending.address.key)[0]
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
