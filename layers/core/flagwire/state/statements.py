"""What an event states about its flag, and whether it is late. All of it is pure.

| Fact | Stated by | Data |
|---|---|---|
| `latest` | any change | connection, project, environment, its id, and who |
| `project` | any change that names one | its name |
| `created`, `alive`, `deleted` | the flag's lifecycle | |
| `gone` | the end of an environment or a project | |
| `archived` | archiving, restoring or creating | true or false |
| `on`, `off`, `all_off`, `value` | any snapshot | for `value`, see `facts.kept` |
| `switched`, `revalued` | a change that reports a switch, or a new value | which way, and who |
| `version` | a change that has one in its notes | that digest |
| `imported` | sync, as it records a state that it publishes no event for | |
| `step` | a change whose `before` is doubtful | see `doubtful.Step` |
"""

from collections.abc import Iterable
from typing import Any

from flagwire.model.change import same
from flagwire.model.event import Event
from flagwire.model.text import cut
from flagwire.state.facts import (
    PROJECT,
    Fact,
    Facts,
    kept,
    last_held,
    newer,
    newest,
    scope_of,
    side,
    text_of,
)

_ARCHIVED = {"flag.archived": True, "flag.restored": False, "flag.created": False}
_MAX_NAME_LENGTH = 128


def scope(event: Event) -> str:
    return scope_of(event.vendor_ids.environment or event.environment)


def facts_of(event: Event) -> dict[str, str]:
    """What an event for which `flag_id` has an answer states."""
    own, notes = scope(event), event.notes
    if event.type == "flag.overridden":
        return {f"overridden#{own}": text_of(event.order, [])}
    names = latest(event, event.environment, event.vendor_ids.environment)
    if notes.gone:
        return {f"gone#{own}": text_of(event.order, names)}

    stated = {f"{what}#{own}": data for what, data in (_life(event) | _served(event)).items()}
    stated[f"latest#{own}"] = names
    if event.type == "flag.deleted":
        stated[f"deleted#{own}"] = names
    if event.project or notes.moved:
        stated[f"project#{PROJECT}"] = [short(event.project)]
    for seen in notes.seen:
        there = scope_of(seen.environment_id)
        stated[f"latest#{there}"] = latest(event, seen.environment, seen.environment_id)
        if seen.enabled is not None:
            stated[f"{side(seen.enabled)}#{there}"] = []
        if seen.value:
            stated[f"value#{there}"] = seen.value
    order = event.order
    return {name: text_of(order, data) for name, data in stated.items()}


def latest(event: Event, environment: str | None, environment_id: str | None) -> list[Any]:
    names = (event.project, environment, environment_id)
    return [event.connection, *map(short, names), who(event)]


def _life(event: Event) -> dict[str, list[Any]]:
    stated: dict[str, list[Any]] = {}
    if event.type in _ARCHIVED:
        stated |= {"alive": [], "archived": [_ARCHIVED[event.type]]}
    # An update shows that the flag exists only if its time is the vendor's: else it may be late.
    elif event.type != "flag.deleted" and (event.notes.version or not event.is_timed_by_arrival):
        stated["alive"] = []
    if event.type == "flag.created":
        stated["created"] = []
    return stated


def _served(event: Event) -> dict[str, list[Any]]:
    after, notes = event.after, event.notes
    stated: dict[str, list[Any]] = {"all_off": []} if notes.all_off else {}
    if after is None:
        return stated
    if after.enabled is not None:
        stated[side(after.enabled)] = [short(event.vendor_event)] if notes.may_echo else []
        if "enabled" in event.changes:
            stated["switched"] = [after.enabled, who(event)]
    # Null is usually unknown, but a vendor that is judged by known state always sends it whole.
    if after.value is not None or "value" in event.changes or notes.claimed is not None:
        stated["value"] = [] if event.truncated and after.value is None else kept(after.value)
    if notes.version:
        stated["version"] = [notes.version]
    if "value" in event.changes:
        stated["revalued"] = []
    return stated


def fold(events: Iterable[Event]) -> Facts:
    known: dict[str, str] = {}
    for event in events:
        known |= newer(facts_of(event), known)
    return known


def is_late(event: Event, stated: Facts, known: Facts) -> bool:
    """Whether a newer event contradicts this one, changed the same fact, or ended the flag."""
    own = scope(event)
    if f"latest#{own}" not in stated or max(known.values(), default="") < event.order:
        return False
    # A coarse clock can give a flag's whole life one instant, so these go by time alone.
    endings = ["deleted", "created"]
    if event.type in _ARCHIVED:
        endings.append("archived")
    if event.type == "flag.deleted":
        endings.append("alive")
    if any(newest(known, what, own, PROJECT).time > event.occurred_at for what in endings):
        return True

    rivals: list[Fact] = []
    if event.after and event.after.enabled is not None:
        rivals += last_held(known, not event.after.enabled, own), newest(known, "switched", own)
    # A switch is news whatever has happened to the value since.
    if (value := newest(stated, "value", own)) and "enabled" not in event.changes:
        rivals.append(newest(known, "revalued", own))
        if not same(value.data, (other := newest(known, "value", own)).data):
            rivals.append(other)
    return any(rival.order > event.order and rival.event_id != event.id for rival in rivals)


def who(event: Event) -> str | None:
    return short(event.actor.email or event.actor.name) if event.actor else None


def short(name: str | None) -> str | None:
    return name and cut(name, _MAX_NAME_LENGTH)
