"""GO Feature Flag sends the flags that were deleted, added and updated in its flag file.

It has no central server. Each running instance reports what it saw, so reports are repeated.

https://gofeatureflag.org/docs/integrations/notify-flags-changes/webhook
"""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import (
    Change,
    Details,
    Message,
    Named,
    details_of,
    differ_outside,
    differences,
    flag_type,
    same,
)
from flagwire.model.event import Snapshot
from flagwire.model.notes import Notes, fingerprint
from flagwire.model.text import digest
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    Unreadable,
    as_object,
    as_switch,
    as_text,
    parse_object,
    pick,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(header="x-hub-signature-256", prefix="sha256=")

TARGETING = ("targeting", "defaultRule", "bucketingKey", "experimentation", "scheduledRollout")
METADATA = ("metadata", "version", "trackEvents")


def translate(message: Message) -> Iterator[Change | Unreadable]:
    document = parse_object(message.body)
    flags, meta = document.get("flags"), as_object(document.get("meta"))
    if not isinstance(flags, dict):
        raise Unreadable("the body has no flags")
    project, environment = (as_text(meta.get(name)) for name in ("project", "environment"))
    # `meta.hostname` is left out of identities, so that all replicas' reports are one event.
    place = digest(project, environment)
    replica = digest(meta.get("hostname"))[:8]
    for action in ("deleted", "added", "updated"):
        for key, flag in as_object(flags.get(action)).items():
            change = Change(
                "flag.deleted",
                identity=[place, key, action, flag],
                vendor_event=action,
                project=Named(project),
                environment=Named(environment),
                kind="flag",
                resource=Named(as_text(key)),
                notes=Notes(sender=replica),
            )
            if action == "deleted":
                yield change._replace(identity=[place, key, action], before=_snapshot(flag))
            elif action == "added":
                notes = change.notes._replace(version=_version(flag))
                yield change._replace(type="flag.created", after=_snapshot(flag), notes=notes)
            else:
                sides = as_object(flag)
                yield _update(change, sides.get("old_value"), sides.get("new_value"))


def _update(change: Change, old: Any, new: Any) -> Change:
    before, after = _snapshot(old), _snapshot(new)
    if not (before and after):
        return change._replace(type="flag.updated", before=before, after=after)
    changes = differences(before, after)
    if not same(pick(old, METADATA), pick(new, METADATA)):
        changes.add("metadata")
    if differ_outside(old, new, ("disable", "variations", *TARGETING, *METADATA)):
        changes.add("targeting")
    # `old_value` is what this one instance last read, and the others may have told us more since.
    claimed = fingerprint(before.enabled, before.value)
    notes = change.notes._replace(version=_version(new), claimed=claimed)
    return change._replace(
        type=flag_type(changes, after),
        changes=changes,
        before=before,
        after=after,
        notes=notes,
        details=_details(old, new),
    )


def _details(old: dict[str, Any], new: dict[str, Any]) -> Details | None:
    """`metadata` holds whatever the operator wrote, so of its values only digests are passed on."""
    told = ("disable", "variations", *TARGETING)
    old, new = (flag | {"metadata": _digests(flag.get("metadata"))} for flag in (old, new))
    return details_of(old, new, shown=METADATA, ignored=told)


def _digests(metadata: Any) -> dict[str, str]:
    return {key: digest(value) for key, value in as_object(metadata).items()}


def _snapshot(flag: Any) -> Snapshot | None:
    """A flag's state. Its switch is the top-level `disable`, not a rule's or a scheduled step's."""
    if not isinstance(flag, dict):
        return None
    return Snapshot(
        enabled=not as_switch(flag.get("disable")),
        value=flag.get("variations"),
        targeting=pick(flag, TARGETING),
    )


def _version(flag: Any) -> str:
    """A digest of the flag's whole definition, in which a missing `disable` counts as false."""
    definition = as_object(flag)
    return digest(definition | {"disable": bool(as_switch(definition.get("disable")))})[:16]


VENDOR = Vendor("gofeatureflag", SCHEME, translate, judged_as="replicated")
