"""For any other sender: Sentry's feature-flag format, with four optional fields of ours.

docs/generic.schema.json describes it.
"""

from collections.abc import Iterator
from typing import Any

from flagwire.change import Change, Message, Named, Vendor, flag_type, person
from flagwire.event import Actor, Aspect, EventType, Snapshot
from flagwire.payload import ABSENT, Fields, Switch, Text, Time, Unreadable, parse_object
from flagwire.signatures import Hmac
from flagwire.times import stamp

SCHEME = Hmac(header="x-sentry-signature")


class Author(Fields):
    id: Text = None
    type: Text = None


class Item(Fields):
    action: Text = None
    change_id: Text = None
    created_at: Time = None
    created_by: Author = ABSENT
    flag: Text = None
    project: Text = None
    environment: Text = None
    enabled: Switch = None
    value: Any = None


LIFECYCLE: dict[str, EventType] = {"created": "flag.created", "deleted": "flag.deleted"}


def translate(message: Message) -> Iterator[Change | Unreadable]:
    items = parse_object(message.body).get("data")
    if not isinstance(items, list):
        raise Unreadable("the body has no list called data")
    for number, raw in enumerate(items, 1):
        item = Item.model_validate(raw)
        yield _change(item) if item.flag else Unreadable(f"item {number} names no flag")


def _change(item: Item) -> Change:
    action, author = (item.action or "").lower(), item.created_by
    stated: dict[Aspect, Any] = {"enabled": item.enabled, "value": item.value}
    changes = [aspect for aspect, value in stated.items() if value is not None]
    if item.value is None and "value" in item.model_fields_set:
        changes.append("value")
    after = (
        Snapshot(enabled=item.enabled, value=item.value)
        if changes and action != "deleted"
        else None
    )
    # A `change_id` can name a group of changes, and some senders use one again for later edits.
    time = item.created_at and stamp(item.created_at)
    identity = [item.change_id, item.flag, action, time, item.project, item.environment, stated]
    return Change(
        LIFECYCLE.get(action) or flag_type(changes, after),
        identity=identity,
        vendor_event=item.action,
        event_id=item.change_id,
        time=item.created_at,
        project=Named(item.project),
        environment=Named(item.environment),
        kind="flag",
        resource=Named(item.flag),
        actor=person(author.id)
        if author.type == "email"
        else Actor(name=author.id)
        if author.id
        else None,
        changes=[] if action in LIFECYCLE else changes,
        after=after,
    )


VENDOR = Vendor("generic", SCHEME, translate)
