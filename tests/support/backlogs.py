"""Events waiting for a chat, and what its reader is shown of them."""

import html
import json
from datetime import timedelta

from flagwire import destinations
from flagwire.destination_kit import groups
from flagwire.destination_kit.kind import Address, Sending
from flagwire.model import times
from flagwire.model.event import Actor, Resource
from flagwire.model.summary import restate
from tests.support import payloads

[_SWITCH] = payloads.read("unleash", payloads.toggle(0, False))
TEN = "2026-03-14T10:00:00.000Z"


def waiting(second, key, did="disabled", who="Noor", where="production", overtaken=False, **fields):
    """`did` is a type, in which `flag.` may be left out."""
    event = _SWITCH.but(
        **{
            "id": f"{second}-{key}",
            "type": did if "." in did else f"flag.{did}",
            "occurred_at": times.shifted(TEN, timedelta(seconds=second)),
            "resource": Resource(kind=did.partition(".")[0] if "." in did else "flag", key=key),
            "actor": who and Actor(name=who),
            "environment": where,
            "changes": {"updated": ["targeting"]}.get(did, []),
        }
        | fields
    )
    event = restate(event).but(description=event.description)
    return Sending(event, Address(""), event.id, times.parse(TEN), overtaken)


def slack_lines(body):
    """What Slack shows of a post, from top to bottom."""
    return [
        line
        for block in json.loads(body)["blocks"]
        for text in block.get("elements") or [block["text"]]
        for line in html.unescape(text["text"]).splitlines()
    ]


def posts(backlog, **options):
    """The lines of each Slack post."""
    slack = destinations.load("slack")
    split = groups.split(backlog, slack, **options)
    return [slack_lines(groups.post(group, slack).body) for group in split]
