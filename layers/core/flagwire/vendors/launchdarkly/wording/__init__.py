"""Words for a change to a LaunchDarkly flag or segment.

`variations` puts names in place of the numbers by which targeting knows them. `targeting` then
words the rules and targets, with `clauses` for their conditions. The rest is here.
"""

import re
from collections.abc import Iterable
from functools import partial
from typing import Any

from flagwire.model.change import Change, same
from flagwire.model.text import without_urls
from flagwire.vendor_kit.wording import Wording, fields, members, prose, setting, toggle, under
from flagwire.vendor_kit.wording.parts import Part
from flagwire.vendor_kit.wording.serving import remark
from flagwire.vendors.launchdarkly.webhook.details import Variations
from flagwire.vendors.launchdarkly.wording import targeting, variations

_MARKUP = re.compile(r"^\s*[*-] |\*\*|`|~~|\\(?=\W)")
_LINK = re.compile(r"\[([^\[\]]*)\]\([^()]*\)")
_ONLY_IDS = "Saved again, with no change to what is served"


def wording(change: Change) -> Wording:
    if change.kind != "flag":
        return Wording(targeting=Part(partial(_segment, change)), details=fields(_NAMING))
    flag: Variations = change.context
    edits = Part(lambda _old, _new: variations.edits(flag))
    old, new = (side and side.value for side in (change.before, change.after))
    # Variations are told once: as the value if the event has it, and otherwise as a detail.
    is_in_value = None not in (old, new) and not same(old, new)
    defaults = fields(
        {
            "onVariation": setting("Default when on, for new environments", str),
            "offVariation": setting("Default when off, for new environments", str),
        }
    )
    details = {
        "variations": Part(lambda _old, _new: []) if is_in_value else edits,
        "defaults": Part(lambda old, new: defaults(*variations.named(flag, old, new))),
        **_SETTINGS,
    }
    return Wording(Part(partial(_flag, flag)), details=fields(details), value=edits)


def _flag(flag: Variations, old: Any, new: Any) -> list[str]:
    return targeting.FLAG(*variations.named(flag, old, new)) or [_ONLY_IDS]


def _segment(change: Change, old: Any, new: Any) -> list[str]:
    lines = targeting.SEGMENT(old, new)
    return lines if lines or change.type == "segment.created" else [_ONLY_IDS]


def _plan(name: str) -> Part:
    """LaunchDarkly's own Markdown about a change that is not in effect, as plain lines."""

    def compare(_: Any, text: Any) -> Iterable[str]:
        lines = (_MARKUP.sub("", _LINK.sub(r"\1", line)).strip() for line in text.splitlines())
        return under(name, [without_urls(line) or "[url]" for line in lines if line])

    return Part(compare)


def _availability(name: str) -> Part:
    return toggle(f"Made available to {name}", f"No longer available to {name}")


_NAMING = {"name": prose("Name"), "description": prose("Description"), "tags": members("tag")}
_SETTINGS = {
    **_NAMING,
    "temporary": toggle("Marked as temporary", "Marked as permanent"),
    "deprecated": toggle("Deprecated", "No longer deprecated"),
    "clientSideAvailability": fields(
        {
            "usingMobileKey": _availability("mobile SDKs"),
            "usingEnvironmentId": _availability("client-side SDKs"),
        }
    ),
    "includeInSnippet": _availability("the JavaScript snippet"),
    "trackEvents": toggle("Detailed events are now sent", "Detailed events are no longer sent"),
    "trackEventsFallthrough": toggle(
        "Default rule · Detailed events are now sent",
        "Default rule · Detailed events are no longer sent",
    ),
    **{name: _plan(name) for name in ("schedule", "workflow", "expiry", "request")},
    "stays_off": remark("The flag is off, so only its off variation is served"),
}
