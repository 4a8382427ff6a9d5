"""The event's one plain-text line."""

from flagwire.model.change import Change, Named
from flagwire.model.event import Event
from flagwire.model.text import one_line, without_urls

_MAX_LINE = 400
_MAX_NAME = 100
# What someone did, and what happened when nobody is named. Other types use their own last word.
_PHRASES = {
    "flag.enabled": ("turned on {}", "{} was turned on"),
    "flag.disabled": ("turned off {}", "{} was turned off"),
    "flag.overridden": ("overrode {}", "{} was overridden"),
    "api_key.rotated": ("rotated an SDK key", "An SDK key was rotated"),
    "code_reference.added": ("added a code reference to {}", "{} gained a code reference"),
    "code_reference.removed": ("removed a code reference to {}", "{} lost a code reference"),
    "audit.recorded": ("acted on {}", "An action on {} was recorded"),
}
_OVERRIDE_REMOVED = ("removed the override of {}", "The override of {} was removed")


def summarize(vendor: str, change: Change, environment: str | None) -> str:
    actor = change.actor
    who = _name(actor.name, actor.email) if actor else None
    if change.type == "webhook.ping":
        return f"Test ping for {vendor}" + (f" from {who}" if who else "")
    if change.wording:
        wording = without_urls(change.wording[: _MAX_LINE * 2]) or "[url]"
        line = f"{who}: {wording}" if who else wording
    else:
        active, passive = _phrases(change)
        what = _subject(change)
        line = f"{who} {active.format(what)}" if who else passive.format(what)
    if change.override:
        line += f" for {change.override.kind} {_name(change.override.key) or ''}"
    if environment and not change.type.startswith("environment."):
        line += f" in {_name(environment)}"
    return one_line(line, _MAX_LINE)


def restate(event: Event) -> Event:
    """The event with its summary written again from its other fields."""
    change = Change(
        event.type,
        kind=event.resource.kind,
        resource=Named(event.resource.key, event.resource.name, event.vendor_ids.resource),
        override=event.override,
        actor=event.actor,
        changes=event.changes,
        after=event.after,
    )
    return event.but(summary=summarize(event.vendor, change, event.environment))


def _phrases(change: Change) -> tuple[str, str]:
    if change.override and change.after is None:
        return _OVERRIDE_REMOVED
    if change.type == "flag.updated" and change.changes:
        aspects = " and ".join(sorted(change.changes))
        return f"changed the {aspects} of {{}}", f"The {aspects} of {{}} changed"
    verb = change.type.partition(".")[2]
    return _PHRASES.get(change.type, (f"{verb} {{}}", f"{{}} was {verb}"))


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
    names = (without_urls(one_line(choice, _MAX_NAME)) for choice in choices if choice)
    return next(filter(None, names), None)
