"""How values are worded and marked. Templates escape whatever comes from here."""

import json
import re
from collections.abc import Callable
from itertools import islice
from typing import Any

from markupsafe import Markup

from flagwire.model import description, diff
from flagwire.model.change import web_link
from flagwire.model.event import Event
from flagwire.model.text import one_line
from flagwire.state.flag_rows import FlagState
from flagwire_cli.console.terminal import count, when

# Control characters, direction overrides and lone surrogates.
_UNSEEN = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff]")
_KINDS = {"flag.enabled": "on", "flag.disabled": "off"}
# The field of the page's forms that stands for each of the command's options.
_FIELDS = {
    "vendor": "Vendor",
    "project": "Project",
    "environment": "Environment",
    "flag": "Flag",
    "type": "Type",
    "actor": "Actor",
    "since": "From",
    "until": "To",
}
_OPTION = re.compile(rf"(?<!\S)--({'|'.join(_FIELDS)})(?![\w-])")
_REPEATS = {
    "comparison": "A comparison had already found this change, so it is published as late.",
    "connection": "Another connection had already reported this, so it is published as late.",
}
_RECOVERED = {
    "audit_log": "No webhook brought this. Sync found it in the vendor's audit log.",
    "comparison": "No webhook reported this. It was found by comparing states, so it happened at"
    " or before the time shown.",
}


def visible(value: Any) -> Any:
    """Spell out characters that would hide or reorder the text around them."""
    if not isinstance(value, str):
        return "" if value is None else value
    spelled = _UNSEEN.sub(lambda match: f"\\u{ord(match[0]):04x}", value.replace("\r\n", "\n"))
    return Markup(spelled) if isinstance(value, Markup) else spelled


def as_advice(text: str) -> str:
    """A sentence that was written for the command, with the page's fields for its options."""
    text = _OPTION.sub(lambda match: _FIELDS[match[1]], text)
    return text[:1].upper() + text[1:]


def kind(event: Event) -> str:
    return _KINDS.get(event.type, "other")


def marks(event: Event) -> dict[str, str]:
    """What a reader must know before trusting an event, each with its meaning."""
    meanings = {}
    if event.already_told:
        meanings["repeat"] = _REPEATS[event.already_told]
    elif event.late:
        meanings["late"] = "A newer change had already arrived, so this is not the state."
    if event.via in _RECOVERED:
        meanings["recovered"] = _RECOVERED[event.via]
    if event.truncated:
        meanings["truncated"] = "It was too large for one event, so parts are left out."
    return meanings


def differences(event: Event, limit: int) -> tuple[list[str], int]:
    """The first `limit` lines of an event's diff, and how many more there are."""
    lines = diff.lines(event)
    return list(islice(lines, limit)), sum(1 for _ in lines)


def standing(row: FlagState) -> str:
    """A flag's state in one word."""
    if row.deleted or row.archived:
        return "deleted" if row.deleted else "archived"
    if row.enabled is None:
        return "unknown"
    return "on" if row.enabled else "off"


FILTERS: dict[str, Callable[..., Any]] = {
    "as_advice": as_advice,
    "kind": kind,
    "marks": marks,
    "description": description.lines,
    "differences": differences,
    "has_difference": lambda event: next(diff.lines(event), None) is not None,
    "standing": standing,
    "count": count,
    "utc": when,
    "split_at_times": re.compile(r"([0-9]{4}-[0-9]{2}-[0-9]{2} [0-9:]{8}Z)").split,
    "web_link": web_link,
    "brief": lambda value: one_line(json.dumps(value, ensure_ascii=False), 40),
    "as_json": lambda event: json.dumps(event.model_dump(), indent=2, ensure_ascii=False),
}
