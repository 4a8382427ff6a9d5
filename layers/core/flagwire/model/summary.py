"""The event's one plain-text line."""

from typing import NamedTuple

from flagwire.model.change import Change, Named
from flagwire.model.event import Event
from flagwire.model.text import one_line, without_urls

_MAX_LINE = 400
_MAX_NAME = 100


class _Phrase(NamedTuple):
    """Two ways to say what happened. `{}` stands for the resource."""

    # Follows the actor's name.
    active: str
    # Stands alone, when no actor is named.
    passive: str


# A type that is not listed uses its own last word: `segment.created` gives "created {}".
_PHRASES = {
    "flag.enabled": _Phrase("turned on {}", "{} was turned on"),
    "flag.disabled": _Phrase("turned off {}", "{} was turned off"),
    "flag.overridden": _Phrase("overrode {}", "{} was overridden"),
    "api_key.rotated": _Phrase("rotated an SDK key", "An SDK key was rotated"),
    "code_reference.added": _Phrase("added a code reference to {}", "{} gained a code reference"),
    "code_reference.removed": _Phrase("removed a code reference to {}", "{} lost a code reference"),
    "audit.recorded": _Phrase("acted on {}", "An action on {} was recorded"),
}
_OVERRIDE_REMOVED = _Phrase("removed the override of {}", "The override of {} was removed")


def summarize(vendor: str, change: Change, environment: str | None) -> str:
    """Who did what, and where: `Noor turned off express-checkout in production`."""
    actor = change.actor
    who = _name(actor.name, actor.email) if actor else None
    if change.type == "webhook.ping":
        return f"Test ping for {vendor}" + (f" from {who}" if who else "")
    if change.wording:
        wording = without_urls(change.wording[: _MAX_LINE * 2]) or "[url]"
        if environment or change.override:
            wording = wording.removesuffix(".")  # The line goes on.
        line = f"{who}: {wording}" if who else wording
    else:
        phrase, subject = _phrase(change), _subject(change)
        line = f"{who} {phrase.active.format(subject)}" if who else phrase.passive.format(subject)
    if change.override:
        line += f" for {change.override.kind} {_name(change.override.key) or ''}"
    if environment and not change.type.startswith("environment."):
        line += f" in {_name(environment)}"
    return one_line(line, _MAX_LINE)


def says_it_all(change: Change | Event) -> bool:
    """Whether the summary leaves nothing for a description to add, as for a plain switch."""
    if change.override or (isinstance(change, Change) and change.details):
        return False
    if change.type.endswith(".created"):
        return change.after is None and not (isinstance(change, Change) and change.environments)
    if not change.changes:
        return change.type != "flag.updated" or change.after is None
    return len(change.changes) == 1 and "enabled" in change.changes


def restate(event: Event, reported: Event | None = None) -> Event:
    """The event with its summary and description written again from its other fields.

    `reported` is the event as it was before a correction.
    """
    change = Change(
        event.type,
        kind=event.resource.kind,
        resource=Named(event.resource.key, event.resource.name, event.vendor_ids.resource),
        override=event.override,
        actor=event.actor,
        changes=event.changes,
        after=event.after,
    )
    summary = summarize(event.vendor, change, event.environment)
    if says_it_all(event):
        return event.but(summary=summary, description=[])
    from flagwire.model import description  # A plain switch never pays for this import.

    return event.but(summary=summary, description=description.restated(event, reported))


def _phrase(change: Change) -> _Phrase:
    if change.override and change.after is None:
        return _OVERRIDE_REMOVED
    if change.type == "flag.updated" and change.changes:
        aspects = " and ".join(sorted(change.changes))
        return _Phrase(f"changed the {aspects} of {{}}", f"The {aspects} of {{}} changed")
    verb = change.type.partition(".")[2]
    return _PHRASES.get(change.type) or _Phrase(f"{verb} {{}}", f"{{}} was {verb}")


def _subject(change: Change) -> str:
    label = _label(change.resource)
    if change.kind == "flag":
        return label or "a flag"
    return " ".join(filter(None, (_name(change.kind), label))) or "something"


def _label(resource: Named) -> str | None:
    """The key, and the name too where it says something else: some keys are opaque ids."""
    key, name = _name(resource.key), _name(resource.name)
    if key and name and _letters(key) != _letters(name):
        return f"{key} ({name})"
    return key or name or _name(resource.id)


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text.lower()))


def _name(*choices: str | None) -> str | None:
    """The first choice that still says something once it is one short line with no URLs."""
    for choice in choices:
        if choice and (name := without_urls(one_line(choice, _MAX_NAME))):
            return name
    return None
