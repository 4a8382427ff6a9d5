"""Flagsmith sends four kinds of body, one per request, which are told apart by their fields.

They are a flag's state before and after (`states`), an audit entry (`audit`), a published version,
and the flags that were evaluated for an identity.

https://docs.flagsmith.com/third-party-integrations/webhook
"""

from collections.abc import Iterator
from typing import Any

from flagwire.model.change import Change, Message, Named, person
from flagwire.model.event import Snapshot
from flagwire.model.times import parse as parse_time
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import Unreadable, as_items, as_object, as_text, parse_object
from flagwire.vendor_kit.vendor import Vendor
from flagwire.vendors.flagsmith.webhook import audit, states
from flagwire.vendors.flagsmith.webhook.audit import AUDIT_KINDS, AUDIT_TYPES, ORGANISATION_TEST
from flagwire.vendors.flagsmith.webhook.fields import (
    AuditEntry,
    Feature,
    FeatureState,
    Weight,
    named,
)
from flagwire.vendors.flagsmith.webhook.states import ENVIRONMENT_TEST, MAX_DELAY

__all__ = [
    "AUDIT_KINDS",
    "AUDIT_TYPES",
    "ENVIRONMENT_TEST",
    "MAX_DELAY",
    "ORGANISATION_TEST",
    "SCHEME",
    "VENDOR",
    "AuditEntry",
    "Feature",
    "FeatureState",
    "Weight",
    "translate",
]

SCHEME = Hmac(header="x-flagsmith-signature")


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    event_type = as_text(document.get("event_type"))
    data = document.get("data", document)
    fields = as_object(data)
    if isinstance(data, list) or "flags" in fields:
        flags = data if isinstance(data, list) else fields["flags"]
        change = _evaluation(document, as_items(flags))
    elif as_object(fields.get("new_state")) or as_object(fields.get("previous_state")):
        change = states.change_in(document, fields, event_type, message.received_at)
    elif "log" in fields or "related_object_type" in fields or event_type == "AUDIT_LOG_CREATED":
        change = audit.change_in(document, AuditEntry.model_validate(fields), event_type)
    elif event_type == "NEW_VERSION_PUBLISHED":
        change = _version(document, fields)
    elif event_type in (None, "FLAG_UPDATED", "FLAG_DELETED"):
        raise Unreadable("the body holds no flag state, audit entry, version or evaluation")
    else:
        change = Change("audit.recorded", identity=document, wording=event_type)
    yield change._replace(vendor_event=event_type)


def _version(document: dict[str, Any], data: dict[str, Any]) -> Change:
    """A published version, as an audit record only: each change in it also arrives by itself."""
    feature, uuid = named(data.get("feature")), as_text(data.get("uuid"))
    return Change(
        "audit.recorded",
        identity=["version", uuid] if uuid else document,
        event_id=uuid,
        kind="flag",
        resource=feature._replace(key=feature.name),
        actor=person(as_text(as_object(data.get("published_by")).get("email"))),
        wording=f"published a version of {feature.name or 'a flag'}",
    )


def _evaluation(document: dict[str, Any], flags: list[Any]) -> Change:
    served = [FeatureState.model_validate(flag) for flag in flags]
    identity_id = next((state.identity for state in served if state.identity), None)
    evaluated = [
        {"key": state.feature.name, "enabled": state.enabled, "value": state.feature_state_value}
        for state in served
    ]
    return Change(
        "identity.evaluated",
        time=parse_time(document.get("timestamp")),
        environment=named(served[0].environment if served else None),
        kind="identity",
        resource=Named(as_text(document.get("identity")) or identity_id, id=identity_id),
        after=Snapshot(value=evaluated),
    )


# Only audit entries name the organisation, so it can be no part of a flag's identity.
VENDOR = Vendor("flagsmith", SCHEME, translate, tenant=("project",), judged_as="doubtful")
