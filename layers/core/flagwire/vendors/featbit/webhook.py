"""FeatBit's default template: one flag or segment in one environment, as it is after the change.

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

# Its template engine escapes names as if for HTML.
Escaped = Annotated[
    str | None, PlainValidator(lambda value: (text := as_text(value)) and unescape(text))
]


class Thing(Fields):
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
    body, subject = (
        Body.model_validate(document),
        as_object(as_object(document.get("data")).get("object")),
    )
    if not body.event:
        raise Unreadable("the body has no event: keep FeatBit's default template")
    thing, names = Thing.model_validate(subject), comma_separated(body.event.lower())
    if body.operator == TESTER and thing.id in TEST_IDS:
        yield Change("webhook.ping", vendor_event=body.event, kind="webhook")
        return
    family = names[0].partition(".")[0] if names else ""
    change = Change(
        "audit.recorded",
        identity=document,
        vendor_event=body.event,
        time=body.time,
        account=body.organization.id,
        project=body.project.named(),
        environment=body.environment.named(),
        kind={"feature_flag": "flag"}.get(family, family),
        resource=thing.named(),
        actor=Actor(kind="machine", name="System")
        if body.operator == "System"
        else signed_as(body.operator),
    )
    if change.kind not in ("flag", "segment"):
        yield change._replace(wording=body.event)
        return

    changes = {ASPECTS[what] for name in names if (what := name.partition(".")[2]) in ASPECTS}
    lifecycle = next((LIFECYCLE[name] for name in names if name in LIFECYCLE), None)
    after = _snapshot(subject, with_value="value" in changes)
    if lifecycle:
        yield _lifecycle(change._replace(type=lifecycle, identity=[document, lifecycle]), after)
    if not lifecycle or (changes and lifecycle in ("flag.archived", "flag.restored")):
        if after is None or after.enabled is None:
            changes.discard("enabled")
        type_ = flag_type(changes, after) if change.kind == "flag" else "segment.updated"
        yield change._replace(type=type_, changes=changes, after=after)


def _lifecycle(change: Change, after: Snapshot | None) -> Change:
    if not change.type.endswith(".deleted"):
        # Known state puts a new flag on the right side of an earlier namesake's deletion.
        is_new = change.type == "flag.created"
        return change._replace(after=after, notes=Notes(claimed="" if is_new else None))
    # A deletion has the time of the last edit.
    notes = Notes(claimed="" if change.kind == "flag" else None)
    return change._replace(time_is_wrong=True, notes=notes)


def _snapshot(subject: dict[str, Any], *, with_value: bool) -> Snapshot | None:
    if not subject:
        return None
    values = [as_object(each).get("value") for each in as_list(subject.get("variations"))]
    return Snapshot(
        enabled=as_switch(subject.get("isEnabled")),
        value=values if with_value else None,
        targeting=pick(subject, TARGETING),
    )


VENDOR = Vendor("featbit", SCHEME, translate)
