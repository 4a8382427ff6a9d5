"""A change as a vendor reports it, before it becomes an event, and ways to compare its sides."""

from collections.abc import Callable, Collection, Mapping
from datetime import datetime
from itertools import filterfalse
from typing import Any, NamedTuple

from pydantic_core import to_json

from flagwire.model.event import Actor, Aspect, EventType, Override, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.text import digest

# No real request reaches this: it is more than a whole body, and about twice what a key of 256
# characters in 10,000 environments comes to.
_MAX_HASHED_CHARACTERS = 5_000_000


class Message(NamedTuple):
    """A verified request. `delivery_id` is there when the vendor signed one."""

    body: bytes
    received_at: datetime
    delivery_id: str | None = None


class Named(NamedTuple):
    """Whatever the vendor said to identify a project, an environment or a resource."""

    key: str | None = None
    name: str | None = None
    id: str | None = None


class Details(NamedTuple):
    """Some fields before and after a change. Any may be shown, so copy them by allow-list."""

    before: Mapping[str, Any]
    after: Mapping[str, Any]
    # The names of other fields that differ, whose contents are not to be shown.
    others: tuple[str, ...] = ()


class Change(NamedTuple):
    """One change, in the vendor's own names. `pipeline.translate` makes an event of it."""

    type: EventType
    # What the event's id is made from: JSON values that a redelivery repeats, and that no other
    # change has. With None, the change is never taken for a duplicate.
    identity: object = None
    vendor_event: str | None = None
    event_id: str | None = None
    time: datetime | None = None
    # True when `time` is known not to be when the change took effect.
    time_is_wrong: bool = False
    account: str | None = None
    project: Named = Named()
    environment: Named = Named()
    # What sort of thing `resource` is, such as "flag" or "segment".
    kind: str | None = None
    resource: Named = Named()
    override: Override | None = None
    actor: Actor | None = None
    changes: Collection[Aspect] = ()
    before: Snapshot | None = None
    after: Snapshot | None = None
    # The vendor's own account of the change, where it says more than the type does.
    wording: str | None = None
    comment: str | None = None
    url: str | None = None
    # The flag's state in each environment, by key, where the change is about none of them.
    environments: Mapping[str, Snapshot] = {}
    notes: Notes = Notes()
    # The next two are only for the description, and are not stored.
    # What changed outside the snapshots, such as a name or tags.
    details: Details | None = None
    # Whatever else the vendor's own wording needs, such as the names of a flag's variations.
    context: Any = None


def person(email: str | None, *names: str | None) -> Actor | None:
    """A user, with the parts of their name joined. None if the vendor gave no email or name."""
    name = " ".join(filter(None, names)) or None
    return Actor(kind="user", email=email, name=name) if email or name else None


def signed_as(label: str | None) -> Actor | None:
    """The actor that a free-text label, such as `createdBy`, stands for.

    An email address is a user. Anything else may be a person or a token, so its kind is unknown.
    """
    if not label:
        return None
    user, _, domain = label.rpartition("@")
    is_address = user and "." in domain and " " not in label and "/" not in label
    return person(label) if is_address else Actor(name=label)


def in_identities(text: str | None, count: int) -> str | None:
    """The form of `text` to put in the identities of `count` changes: nearly always, the text.

    Each identity is hashed whole, so a huge text that thousands share is replaced by its digest.
    """
    return digest(text) if text and len(text) * count > _MAX_HASHED_CHARACTERS else text


def web_link(value: object) -> str | None:
    return value if isinstance(value, str) and value.startswith(("https://", "http://")) else None


def same(one: Any, other: Any) -> bool:
    """Equal as JSON, where 0 and false differ although Python says otherwise."""
    if one is other:
        return True
    if one != other:
        return False
    return isinstance(one, str) or _are_written_alike(one, other) or _have_same_booleans(one, other)


def _are_written_alike(one: Any, other: Any) -> bool:
    """Writing both as JSON tells 0 from false much faster than walking through them does."""
    try:
        return to_json(one) == to_json(other)
    except ValueError:
        return False


def _have_same_booleans(one: Any, other: Any) -> bool:
    """For two values that Python finds equal."""
    if isinstance(one, dict):
        return all(_have_same_booleans(value, other[key]) for key, value in one.items())
    if isinstance(one, list):
        return all(map(_have_same_booleans, one, other))
    return isinstance(one, bool) == isinstance(other, bool)


def differ_outside(old: Mapping[str, Any], new: Mapping[str, Any], known: Collection[str]) -> bool:
    """Whether any field differs, other than the `known` ones.

    A vendor's module uses this to count a change to a field that it does not copy into the event.
    """
    others = (key for key in old.keys() | new.keys() if key not in known)
    return any(not same(old.get(key), new.get(key)) for key in others)


def details_of(
    old: Mapping[str, Any],
    new: Mapping[str, Any],
    shown: Collection[str],
    ignored: Collection[str] = (),
) -> Details | None:
    """The `shown` fields that differ, and the names of any others that do. None if none does."""
    compared = list(filterfalse(ignored.__contains__, {**old, **new}))
    if same(list(map(old.get, compared)), list(map(new.get, compared))):
        return None  # As for every plain switch, and so it is found out in one step.
    keys = [key for key in compared if not same(old.get(key), new.get(key))]
    before, after = ({key: side.get(key) for key in keys if key in shown} for side in (old, new))
    return Details(before, after, tuple(key for key in keys if key not in shown))


def differences(
    before: Snapshot | None, after: Snapshot | None, same_value: Callable[[Any, Any], bool] = same
) -> set[Aspect]:
    """The aspects in which two snapshots are known to differ.

    A missing snapshot, switch or targeting is unknown, and so does not count as a difference.
    """
    aspects: set[Aspect] = set()
    if before is None or after is None:
        return aspects
    if {before.enabled, after.enabled} == {True, False}:
        aspects.add("enabled")
    if not same_value(before.value, after.value):
        aspects.add("value")
    targeting_is_known = before.targeting is not None and after.targeting is not None
    if targeting_is_known and not same(before.targeting, after.targeting):
        aspects.add("targeting")
    return aspects


def flag_type(changes: Collection[Aspect], after: Snapshot | None) -> EventType:
    """The event type for an edit to a flag. A switch decides it, whatever else changed too."""
    if "enabled" in changes and after is not None and after.enabled is not None:
        return "flag.enabled" if after.enabled else "flag.disabled"
    return "flag.updated"
