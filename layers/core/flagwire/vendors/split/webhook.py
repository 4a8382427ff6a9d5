"""Split (Harness FME) sends a flag's or a segment's definition as text, or an admin audit entry.

A definition does not name the action that was taken. Split cannot sign, so its secret travels in
the URL.

https://developer.harness.io/docs/feature-management-experimentation/api/webhooks/audit-logs
"""

import re
from collections.abc import Iterator
from typing import Any

from pydantic import Field

from flagwire.model.change import Change, Details, Message, Named, differences, signed_as, web_link
from flagwire.model.event import Snapshot
from flagwire.model.times import parse as parse_time
from flagwire.signatures import UrlToken
from flagwire.vendor_kit.payload import (
    ABSENT,
    Fields,
    Object,
    Text,
    Time,
    Unreadable,
    as_object,
    as_text,
    parse_object,
)
from flagwire.vendor_kit.vendor import Vendor

SCHEME = UrlToken()


class Definition(Fields):
    type: Text = None
    name: Text = None
    number: Text = Field(None, alias="changeNumber")
    time: Time = None
    text: Text = Field(None, alias="definition")
    environment_name: Text = Field(None, alias="environmentName")
    environment_id: Text = Field(None, alias="environmentId")
    editor: Text = None
    link: Text = None
    previous: Object = ABSENT
    description: Text = None


# The definition is text. What follows one of these is about the change, and no part of it.
_REMARK = re.compile(r"^(Comment|Title) for the change:", re.MULTILINE)
# Only the description shows a deletion: `noor deleted feature gift-wrap with comment 'Unused'`.
_BEFORE_COMMENT = " with comment"
_DELETION = re.compile(
    r"(?:(?P<editor>.{1,300}?) )?deleted (?:feature flag|feature|split|segment) (?P<name>\S+)"
)


def translate(message: Message) -> Iterator[Change]:
    document = parse_object(message.body)
    current = Definition.model_validate(document)
    kind = (current.type or "").lower()
    if kind == "audit_log":
        yield _admin(document)
        return
    if not (current.name or current.text):
        raise Unreadable("the body is neither a definition nor an admin audit entry")
    definition, comment = _definition_and_comment(current.text)
    old_definition, _ = _definition_and_comment(as_text(current.previous.get("definition")))
    before, after = _snapshot(old_definition), _snapshot(definition)
    environment = Named(name=current.environment_name, id=current.environment_id)
    where = current.environment_id or current.environment_name
    # No change is read as a switch. How a killed flag shows in the body is unknown, and a treatment
    # called `off` is only the user's own name for it.
    change = Change(
        "segment.updated" if kind == "segment" else "flag.updated",
        identity=[kind, current.name, where, current.number] if current.number else document,
        vendor_event=current.type,
        event_id=current.number,
        time=current.time,
        environment=environment,
        kind="segment" if kind == "segment" else "flag",
        resource=Named(current.name),
        actor=signed_as(current.editor),
        changes=differences(before, after),
        before=before,
        after=after,
        comment=comment,
        url=web_link(current.link),
    )
    headline, _, quoted = (current.description or "").partition(_BEFORE_COMMENT)
    if _is_deletion(headline, current):
        change = change._replace(
            type="segment.deleted" if kind == "segment" else "flag.deleted",
            changes=(),
            after=None,
            comment=comment or as_text(quoted.strip(": ").removeprefix("'").removesuffix("'")),
        )
    elif definition and not old_definition:
        change = change._replace(details=Details({}, {"only_definition": definition}))
    elif definition and not change.changes and change.kind == "flag":
        change = change._replace(details=Details({}, {"same_definition": True}))
    yield change


def _snapshot(definition: str) -> Snapshot | None:
    return Snapshot(targeting={"definition": definition}) if definition else None


def _is_deletion(headline: str, current: Definition) -> bool:
    """Whether the description reads `<editor> deleted feature <name>`.

    The verb must follow the editor. Anywhere else, it is someone's own words.
    """
    match = _DELETION.fullmatch(headline.strip())
    if not match:
        return False
    if match["editor"] == current.editor:
        return True
    # The editor may be spelt another way, so then the rest of the body must agree.
    is_first_clause = " feature " not in (match["editor"] or "")
    return is_first_clause and match["name"] == current.name and not current.text


def _definition_and_comment(text: str | None) -> tuple[str, str | None]:
    """Separate a definition from the remarks that Split appends to it, and keep the comment."""
    definition, *remarks = _REMARK.split(text or "")
    labels, texts = remarks[::2], remarks[1::2]
    comment = dict(zip(labels, texts, strict=True)).get("Comment")
    return definition.strip(), as_text(comment)


def _admin(document: dict[str, Any]) -> Change:
    """An admin audit entry. Its object is not read: the id can be an API key, the name our URL."""
    action, id_ = as_text(document.get("auditLogType")), as_text(document.get("id"))
    return Change(
        "audit.recorded",
        identity=id_ or document,
        vendor_event=action,
        event_id=id_,
        time=parse_time(document.get("createdAt")),
        kind=action and action.partition(".")[0],
        actor=signed_as(as_text(as_object(document.get("editor")).get("name"))),
        wording=action,
    )


VENDOR = Vendor("split", SCHEME, translate)
