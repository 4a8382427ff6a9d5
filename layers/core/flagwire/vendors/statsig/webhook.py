"""Statsig sends batches of config changes and exposures. Only the config changes are read.

A config change names its action and its environments, but has no before or after.

https://docs.statsig.com/integrations/event_webhook
"""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from flagwire.model.change import Change, Message, Named, flag_type, in_identities, person
from flagwire.model.event import EventType, Snapshot
from flagwire.model.text import digest
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Text,
    Time,
    Unreadable,
    as_object,
    as_text,
    comma_separated,
    parse,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(
    header="x-statsig-signature",
    prefix="v0=",
    preamble="v0:{timestamp}:",
    timestamp_header="x-statsig-request-timestamp",
    timestamp_unit_ms=1,
)


class User(Fields):
    email: Text = None
    name: Text = None


class Metadata(Fields):
    type: Text = None
    name: Text = None
    action: Text = None
    description: Text = None
    project_id: Text = Field(None, alias="projectID")
    project_name: Text = Field(None, alias="projectName")
    environments: Any = None
    environment: Text = None


class ConfigChange(Fields):
    id: Text = Field(None, alias="timeUUID")
    timestamp: Time = None
    user: User = ABSENT
    metadata: Metadata = ABSENT


CONFIG_CHANGE = "statsig::config_change"
KINDS = {"gate": "flag", "featuregate": "flag", "dynamicconfig": "flag"}
# These list every environment, yet are one change.
PROJECT_WIDE: dict[tuple[str | None, str], EventType] = {
    ("flag", "created"): "flag.created",
    ("flag", "deleted"): "flag.deleted",
    ("flag", "archived"): "flag.archived",
    ("flag", "restored"): "flag.restored",
    ("flag", "unarchived"): "flag.restored",
    ("segment", "created"): "segment.created",
    ("segment", "deleted"): "segment.deleted",
}
UPDATES: dict[str | None, EventType] = {"flag": "flag.updated", "segment": "segment.updated"}
SWITCHES = {"enabled": True, "disabled": False}
MAX_HANDSHAKE_BYTES = 2048
MAX_CODE_LENGTH = 128


def handshake(body: bytes) -> dict[str, str] | None:
    """Echo the code in Statsig's unsigned set-up request, without which it saves no webhook.

    None for any other body.
    """
    if len(body) > MAX_HANDSHAKE_BYTES or b"url_verification" not in body:
        return None
    try:
        data = as_object(as_object(parse(body)).get("data"))
    except Unreadable:
        return None
    code = data.get("verification_code")
    is_short_text = (
        isinstance(code, str) and 0 < len(code) <= MAX_CODE_LENGTH and code.isprintable()
    )
    if data.get("event") == "url_verification" and is_short_text:
        return {"verification_code": str(code)}
    return None


def translate(message: Message) -> Iterator[Change | Unreadable]:
    document = parse(message.body)
    items = document
    if isinstance(document, dict):
        items = [document] if "eventName" in document else document.get("data")
    if not isinstance(items, list):
        raise Unreadable("the body holds no list of events")
    for number, item in enumerate(items, 1):
        name = as_text(as_object(item).get("eventName"))
        if not name:
            yield Unreadable(f"item {number} has no eventName")
        elif name == CONFIG_CHANGE and not as_object(item.get("metadata")):
            yield Unreadable(f"item {number} is a config change with no metadata")
        elif name == CONFIG_CHANGE:
            yield from _config_change(item)


def _config_change(item: dict[str, Any]) -> Iterator[Change]:
    event = ConfigChange.model_validate(item)
    metadata = event.metadata
    config_type = "".join(filter(str.isalnum, (metadata.type or "").lower()))
    kind = KINDS.get(config_type, config_type or None)
    action = (metadata.action or "").lower()
    lifecycle = PROJECT_WIDE.get((kind, action))
    type_ = lifecycle or UPDATES.get(kind, "audit.recorded")
    after = Snapshot(enabled=SWITCHES[action]) if kind == "flag" and action in SWITCHES else None
    listed = _environments(metadata)
    is_per_environment = listed and not lifecycle and (kind == "flag" or len(listed) == 1)
    environments = listed if is_per_environment else [None]
    # The identity comes from the item alone, so it is the same in whichever batch the item comes.
    content = in_identities(event.id, len(environments)) or digest(item)
    for environment in environments:
        yield Change(
            flag_type(["enabled"], after) if after else type_,
            identity=[content, environment],
            vendor_event=metadata.action or CONFIG_CHANGE,
            event_id=event.id,
            time=event.timestamp,
            project=Named(name=metadata.project_name, id=metadata.project_id),
            environment=Named(environment),
            kind=kind,
            resource=Named(metadata.name),
            actor=person(event.user.email, event.user.name),
            changes=["enabled"] if after else [],
            after=after,
            comment=metadata.description,
        )


def _environments(metadata: Metadata) -> list[str | None]:
    listed = metadata.environments
    if not isinstance(listed, list):
        listed = comma_separated(as_text(listed) or metadata.environment or "")
    return list(dict.fromkeys(filter(None, map(as_text, listed))))


VENDOR = Vendor("statsig", SCHEME, translate, handshake)
