"""For any other sender: Sentry's feature-flag format, with four optional fields of ours.

docs/generic.schema.json describes it. People write these bodies themselves, so the other ways in
which they spell a switch, an action, an author or a field's name are read too.
"""

import re
from collections.abc import Collection, Iterator
from typing import Any

from flagwire.model.change import Change, Message, Named, flag_type, person, signed_as
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.model.times import stamp
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Switch,
    Text,
    Time,
    Unreadable,
    as_object,
    as_text,
    parse_object,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(header="x-sentry-signature")


class Author(Fields):
    id: Text = None
    type: Text = None
    email: Text = None
    name: Text = None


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


LIFECYCLE: dict[str, EventType] = {
    **dict.fromkeys(("created", "create", "added", "add"), "flag.created"),
    **dict.fromkeys(("deleted", "delete", "removed", "remove"), "flag.deleted"),
    **dict.fromkeys(("archived", "archive"), "flag.archived"),
    **dict.fromkeys(("restored", "restore", "unarchived", "unarchive"), "flag.restored"),
}
# Words that mean on or off, both as an `action` and as the value of `enabled`.
SWITCHES = {
    **dict.fromkeys(("on", "enabled", "enable", "active", "activated", "activate"), True),
    **dict.fromkeys(("off", "disabled", "disable", "inactive", "deactivated", "deactivate"), False),
    **dict.fromkeys(("killed", "kill"), False),
}
# Words that mean on or off only as the value of `enabled`.
ANSWERS = {
    **dict.fromkeys(("true", "t", "yes", "y", "1", "1.0"), True),
    **dict.fromkeys(("false", "f", "no", "n", "0", "0.0"), False),
}
_SEPARATORS = re.compile(r"[\s._:-]+")
# What stands before the word that matters in `flag.disabled` or `Turned off`.
_LEAD_IN = re.compile(r"(?:feature)?(?:flag)?(?:turn(?:ed)?|switch(?:ed)?|toggled?)?")
# A time of day, other than on the zero dates that stand for no time at all.
_STATED_TIME = re.compile(r"(?!0000|0001|1970).*\d:\d\d")


def translate(message: Message) -> Iterator[Change | Unreadable]:
    items = _fields(parse_object(message.body), ["data"]).get("data")
    if not isinstance(items, list):
        raise Unreadable("the body has no list called data")
    for number, raw in enumerate(items, 1):
        try:
            yield from _changes(_fields(raw, Item.model_fields))
        except Unreadable as problem:
            yield Unreadable(f"item {number} {problem}")


def _fields(raw: object, names: Collection[str]) -> dict[str, Any]:
    """Pick the fields with these names, however they are spelled.

    `createdAt` is read as `created_at`, unless the exact name is there too.
    """
    given = as_object(raw)
    exact = {name: given[name] for name in names if name in given}
    others = {_bare(key): value for key, value in given.items() if key not in names}
    if not others:
        return exact
    respelled = {name: others[_bare(name)] for name in names if _bare(name) in others}
    return respelled | exact


def _bare(text: str) -> str:
    """The text in lower case with no separators: `Created_At` gives `createdat`."""
    return _SEPARATORS.sub("", text.lower())


def _verb(text: str | None) -> str:
    """The word that matters in an action: `Turned off` gives `off`."""
    return _LEAD_IN.sub("", _bare(text or ""), count=1)


def _changes(fields: dict[str, Any]) -> Iterator[Change]:
    item = Item.model_validate(fields)
    if not item.flag:
        raise Unreadable("names no flag")
    lifecycle = LIFECYCLE.get(_verb(item.action))
    enabled = item.enabled
    if enabled is None and lifecycle != "flag.deleted":
        enabled = _switch(fields.get("enabled"), item.action)
    changes: list[Aspect] = []
    if enabled is not None:
        changes.append("enabled")
    if "value" in fields:
        changes.append("value")
    after = Snapshot(enabled=enabled, value=item.value) if changes else None
    edit = Change(
        flag_type(changes, after),
        identity=_identity(item, enabled, as_text(fields.get("created_at"))),
        vendor_event=item.action,
        event_id=item.change_id,
        time=item.created_at,
        project=Named(item.project),
        environment=Named(item.environment),
        kind="flag",
        resource=Named(item.flag),
        actor=_actor(fields.get("created_by")),
        changes=changes,
        after=after,
    )
    if lifecycle is None:
        yield edit
    elif lifecycle == "flag.created":
        yield edit._replace(type=lifecycle, changes=[])
    elif lifecycle == "flag.deleted" or not changes:
        yield edit._replace(type=lifecycle, changes=[], after=None)
    else:
        # Archiving or restoring a flag, and switching it too, is two changes.
        identity = [edit.identity, lifecycle]
        yield edit._replace(type=lifecycle, identity=identity, changes=[], after=None)
        yield edit


def _switch(enabled: object, action: str | None) -> bool | None:
    """Read on or off from the words in `enabled`, or from the action if there is no `enabled`.

    An `enabled` that is not understood is Unreadable, since ignoring it could hide a switch.
    """
    if enabled is None:
        return SWITCHES.get(_verb(action))
    word = (as_text(enabled) or "").lower()
    switch = ANSWERS.get(word, SWITCHES.get(_verb(word)))
    if switch is None:
        raise Unreadable("has an enabled that is neither on nor off: send true or false")
    return switch


def _identity(item: Item, enabled: bool | None, written_time: str | None) -> list[object]:
    """The `change_id` together with all that the item says.

    The id is not enough: it can name a group of changes, and some senders reuse it for later edits.
    """
    time = stamp(item.created_at) if item.created_at else None
    if time is None and _STATED_TIME.match(written_time or ""):
        time = written_time  # Although it cannot be read, it tells two changes apart.
    action, stated = (item.action or "").lower(), {"enabled": enabled, "value": item.value}
    return [item.change_id, item.flag, action, time, item.project, item.environment, stated]


def _actor(created_by: object) -> Actor | None:
    if not isinstance(created_by, dict):
        return signed_as(as_text(created_by))
    author = Author.model_validate(_fields(created_by, Author.model_fields))
    if author.id and (author.type or "").lower() == "email":
        return person(author.id, author.name)
    if author.email:
        return person(author.email, author.name)
    if author.id and author.type:
        return Actor(name=author.name or author.id)
    return signed_as(author.name or author.id)


VENDOR = Vendor("generic", SCHEME, translate)
