"""FeatBit sends one flag or segment in one environment, as it is after the change.

The body's `event` lists all that happened, with commas between. This reads the default template.

https://docs.featbit.co/integrations/webhooks
"""

from collections.abc import Iterator
from html import unescape
from typing import Annotated, Any

from pydantic import Field, PlainValidator

from flagwire.model.change import Change, Message, Named, flag_type, signed_as
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.model.notes import Notes
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Text,
    Time,
    Unreadable,
    as_list,
    as_object,
    as_switch,
    as_text,
    comma_separated,
    parse_object,
    pick,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(header="x-featbit-signature-256", prefix="sha256=")


def _as_unescaped_text(value: object) -> str | None:
    """FeatBit's template engine escapes names as if for HTML."""
    text = as_text(value)
    return unescape(text) if text else None


Escaped = Annotated[str | None, PlainValidator(_as_unescaped_text)]


class Thing(Fields):
    """An organisation, a project, an environment, a flag or a segment."""

    id: Text = None
    key: Escaped = None
    name: Escaped = None

    def named(self) -> Named:
        return Named(self.key, self.name, self.id)


class Body(Fields):
    event: Text = None
    operator: Escaped = None
    time: Time = Field(None, alias="happenedAt")
    organization: Thing = ABSENT
    project: Thing = ABSENT
    environment: Thing = ABSENT


LIFECYCLE: dict[str, EventType] = {
    "feature_flag.created": "flag.created",
    "feature_flag.archived": "flag.archived",
    "feature_flag.restored": "flag.restored",
    "feature_flag.deleted": "flag.deleted",
    "segment.created": "segment.created",
    "segment.deleted": "segment.deleted",
}
ASPECTS: dict[str, Aspect] = {
    "toggled": "enabled",
    "variation_changed": "value",
    "basic_info_updated": "metadata",
    **dict.fromkeys((
        "off_variation_changed", "default_rule_changed", "target_users_changed",
        "targeting_rules_changed", "rules_changed",
    ), "targeting"),
}  # fmt: skip
TARGETING = ("targetUsers", "rules", "fallthrough", "disabledVariationId", "included", "excluded")
# The test button's body looks real, but for its operator and these ids.
TESTER = "webhook-tester"
TEST_IDS = ("eac7cb6e-9860-4d58-b1fb-82c7bf5d5025", "510766ab-bf7d-4a80-a601-68beced8360e")


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    body = Body.model_validate(document)
    subject = as_object(as_object(document.get("data")).get("object"))
    if not body.event:
        raise Unreadable("the body has no event: keep FeatBit's default template")
    resource = Thing.model_validate(subject)
    event_names = comma_separated(body.event.lower())
    if body.operator == TESTER and resource.id in TEST_IDS:
        yield Change("webhook.ping", vendor_event=body.event, kind="webhook")
        return
    family = event_names[0].partition(".")[0] if event_names else ""
    change = Change(
        "audit.recorded",
        identity=document,
        vendor_event=body.event,
        time=body.time,
        account=body.organization.id,
        project=body.project.named(),
        environment=body.environment.named(),
        kind="flag" if family == "feature_flag" else family,
        resource=resource.named(),
        actor=_actor(body.operator),
    )
    if change.kind in ("flag", "segment"):
        yield from _flag_or_segment(change, event_names, subject)
    else:
        yield change._replace(wording=body.event)


def _flag_or_segment(
    change: Change, event_names: list[str], subject: dict[str, Any]
) -> Iterator[Change]:
    """A lifecycle change or an edit. Archiving or restoring can come with an edit, giving both."""
    actions = (name.partition(".")[2] for name in event_names)
    changes = {ASPECTS[action] for action in actions if action in ASPECTS}
    lifecycle = next((LIFECYCLE[name] for name in event_names if name in LIFECYCLE), None)
    after = _snapshot(subject, with_value="value" in changes)
    if lifecycle:
        identity = [change.identity, lifecycle]
        yield _lifecycle(change._replace(type=lifecycle, identity=identity), after)
    if not lifecycle or (changes and lifecycle in ("flag.archived", "flag.restored")):
        if after is None or after.enabled is None:
            changes.discard("enabled")
        type_ = flag_type(changes, after) if change.kind == "flag" else "segment.updated"
        yield change._replace(type=type_, changes=changes, after=after)


def _lifecycle(change: Change, after: Snapshot | None) -> Change:
    if not change.type.endswith(".deleted"):
        # `claimed` has a new flag judged against known state, which puts its creation on the
        # right side of the deletion of an earlier flag with the same key.
        is_new = change.type == "flag.created"
        return change._replace(after=after, notes=Notes(claimed="" if is_new else None))
    # FeatBit stamps a deletion with the last edit's time.
    notes = Notes(claimed="" if change.kind == "flag" else None)
    return change._replace(time_is_wrong=True, notes=notes)


def _snapshot(subject: dict[str, Any], *, with_value: bool) -> Snapshot | None:
    if not subject:
        return None
    values = [as_object(variation).get("value") for variation in as_list(subject.get("variations"))]
    return Snapshot(
        enabled=as_switch(subject.get("isEnabled")),
        value=values if with_value else None,
        targeting=pick(subject, TARGETING),
    )


def _actor(operator: str | None) -> Actor | None:
    return Actor(kind="machine", name="System") if operator == "System" else signed_as(operator)


VENDOR = Vendor("featbit", SCHEME, translate, judged_as="doubtful")
