"""ConfigCat sends the settings that changed in one environment, each described in prose.

The body is a template that the user pastes, and this reads only ours: `BODY_TEMPLATE`.

https://configcat.com/docs/advanced/notifications-webhooks/
"""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import Field

from flagwire.model.change import (
    Change,
    Message,
    Named,
    differences,
    flag_type,
    person,
    signed_as,
    web_link,
)
from flagwire.model.event import Actor, Aspect, EventType, Snapshot
from flagwire.signatures import Hmac
from flagwire.vendor_kit.payload import Fields, Text, Unreadable, parse
from flagwire.vendor_kit.vendor import Vendor

SCHEME = Hmac(
    header="x-configcat-webhook-signature-v1",
    encoding="base64",
    preamble="{id}{timestamp}",
    timestamp_header="x-configcat-webhook-timestamp",
    id_header="x-configcat-webhook-id",
)

BODY_TEMPLATE = """\
{
  "configId": "##ConfigId##",
  "configName": "##ConfigName##",
  "environmentId": "##EnvironmentId##",
  "environmentName": "##EnvironmentName##",
  "url": "##URL##",
  "changedBy": "##ChangedBy##",
  "notes": "##ChangeNotes##",
  "changes": ##ChangeDetails##
}"""


class Body(Fields):
    config_id: Text = Field(None, alias="configId")
    config_name: Text = Field(None, alias="configName")
    environment_id: Text = Field(None, alias="environmentId")
    environment_name: Text = Field(None, alias="environmentName")
    url: Text = None
    changed_by: Text = Field(None, alias="changedBy")
    notes: Text = None


class Setting(Fields):
    key: Text = Field(None, alias="settingKey")
    event: Text = None
    details: Text = None


LIFECYCLE: dict[str, EventType] = {"added": "flag.created", "deleted": "flag.deleted"}
BOOLEANS = {"true": True, "false": False}
ARROW = "\N{HEAVY WIDE-HEADED RIGHTWARDS ARROW}"
OTHER_TEMPLATE = (
    "the body is not from flagwire's ConfigCat body template:"
    " `flagwire connect configcat` prints it, and docs/vendors.md has it"
)
# The line breaks that ConfigCat itself writes are CRLF, and it indents after them.
_CONFIGCAT_BREAK = re.compile(r"\r\n[ \t]")
_FIELD_NAMES = re.findall(r'"(\w+)":', BODY_TEMPLATE)
_NAME_AND_ADDRESS = re.compile(
    r"(?P<name>.{0,200}?)[(<]?(?P<email>[^\s()<>@]{1,64}@[^\s()<>@]{1,255})[)>]?"
)


def translate(message: Message) -> Iterator[Change | Unreadable]:
    document, settings = _fields_and_settings(message.body)
    body = Body.model_validate(document)
    base = Change(
        "flag.updated",
        event_id=message.delivery_id,
        project=Named(name=body.config_name, id=body.config_id),
        environment=Named(name=body.environment_name, id=body.environment_id),
        kind="flag",
        actor=_actor(body.changed_by),
        comment=body.notes,
        url=web_link(body.url),
    )
    if not settings:
        yield base._replace(type="webhook.ping", identity=[message.delivery_id], kind="webhook")
    for number, item in enumerate(settings, 1):
        setting = Setting.model_validate(item)
        if not (setting.key or setting.event or setting.details):
            yield Unreadable(f"item {number} is not a setting's change")
            continue
        # On, off, on sends the same body twice, so only the signed delivery id tells them apart.
        identity = [message.delivery_id, number, setting.key]
        about = base._replace(
            identity=identity, vendor_event=setting.event, resource=Named(setting.key)
        )
        yield _setting(about, setting)


def _fields_and_settings(body: bytes) -> tuple[dict[str, Any], list[Any]]:
    """The template's fields that ConfigCat filled in, and the list of changed settings."""
    try:
        try:
            document = parse(body)
        except Unreadable:
            document = _read_by_layout(body)
        settings = document.get("changes") if isinstance(document, dict) else None
        if isinstance(settings, str):
            # The test button has no details to fill in.
            is_test = settings.strip() in ("", "##ChangeDetails##")
            settings = [] if is_test else parse(settings.encode())
    except Unreadable as problem:
        raise Unreadable(f"{OTHER_TEMPLATE} ({problem})") from None
    if not isinstance(settings, list) or not document.keys() & {"environmentId", "environmentName"}:
        raise Unreadable(OTHER_TEMPLATE)
    # A placeholder that this ConfigCat does not know comes through as it was typed.
    filled = {
        key: value for key, value in document.items() if f'"{key}": "{value}"' not in BODY_TEMPLATE
    }
    return filled, settings


def _read_by_layout(body: bytes) -> dict[str, Any]:
    """Read a body that is not JSON, by cutting it at each of the template's field names.

    An unescaped quote in the notes is enough to break the JSON.
    """
    rest = body.decode("utf-8-sig", errors="replace").strip().removesuffix("}")
    texts = []
    for name in _FIELD_NAMES:
        match = re.search(rf'[{{,]\s*"{name}":', rest)
        if not match:
            raise Unreadable("it is not JSON")
        texts.append(rest[: match.start()])
        rest = rest[match.end() :]
    values = [text.strip().removeprefix('"').removesuffix('"') for text in (*texts[1:], rest)]
    return dict(zip(_FIELD_NAMES, values, strict=True))


def _setting(change: Change, setting: Setting) -> Change:
    """Complete the change from a setting's details: `key: old ➔ new`, then targeting changes."""
    value_text, targeting_text = _value_and_targeting(setting)
    sides = [side.strip() for side in value_text.split(ARROW)]
    if lifecycle := LIFECYCLE.get((setting.event or "").lower()):
        has_first_value = lifecycle == "flag.created" and value_text and len(sides) == 1
        return change._replace(
            type=lifecycle, after=_snapshot(value_text, value_text) if has_first_value else None
        )

    changes: set[Aspect] = set()
    before = after = None
    if len(sides) == 2:
        old, new = sides
        before, after = _snapshot(old, other_side=new), _snapshot(new, other_side=old)
        changes = differences(before, after)
    elif len(sides) > 2:
        changes.add("value")  # A value holds an arrow itself, so the sides cannot be told apart.
    if targeting_text.strip():
        changes.add("targeting")
    if setting.details and (targeting_text.strip() or after is None):
        after = (after or Snapshot()).model_copy(update={"targeting": {"details": setting.details}})
    return change._replace(
        type=flag_type(changes, after), changes=changes, before=before, after=after
    )


def _value_and_targeting(setting: Setting) -> tuple[str, str]:
    """Split a setting's details into the text about its value, and the text about its targeting.

    The first line break does not always divide them, since a value can hold line breaks too.
    """
    details, key_prefix = setting.details or "", f"{setting.key}:"
    headline, _, rest = details.partition("\n")
    if not headline.startswith(key_prefix):
        return "", rest
    value = headline.removeprefix(key_prefix).strip()
    if not value or all(side.strip().lower() in BOOLEANS for side in value.split(ARROW)):
        return value, rest
    after_key = details.removeprefix(key_prefix).strip()
    if after_key.startswith(("{", "[")):  # JSON is indented too.
        return after_key, ""
    value, *targeting = _CONFIGCAT_BREAK.split(after_key, maxsplit=1)
    return value, "".join(targeting)


def _snapshot(value: str, other_side: str) -> Snapshot:
    """One side of `old ➔ new`: on or off if both sides are booleans, and otherwise a value.

    ConfigCat has no switch but a boolean's value. It states no type, so other values stay text.
    """
    is_boolean = value.lower() in BOOLEANS and other_side.lower() in BOOLEANS
    return Snapshot(enabled=BOOLEANS[value.lower()]) if is_boolean else Snapshot(value=value)


def _actor(changed_by: str | None) -> Actor | None:
    match = _NAME_AND_ADDRESS.fullmatch(changed_by or "")
    return person(match["email"], match["name"].strip()) if match else signed_as(changed_by)


VENDOR = Vendor("configcat", SCHEME, translate)
