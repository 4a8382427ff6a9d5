"""What an event states about its flag, and whether release 1.1 would call it late."""

from collections.abc import Iterable
from typing import Any

from flagwire._compat.format_2.facts import (
    PROJECT,
    Fact,
    Facts,
    from_record,
    last_held,
    merged,
    newest,
    text_of,
)
from flagwire.model.change import same
from flagwire.model.event import Event
from flagwire.state.statements import ARCHIVES, change_of, stated_by
from flagwire.state.statements import scope as scope
from flagwire.state.statements import short as short
from flagwire.state.statements import who as who
from flagwire.state.when import of_event


def facts_of(event: Event) -> dict[str, str]:
    """What an event for which `flag_id` has an answer states."""
    stated = from_record(stated_by(event, of_event(event)))
    if event.notes.version:
        stated[f"version#{scope(event)}"] = text_of(event.order, [event.notes.version])
    # In release 1.1, an edit that was dated by its arrival was no sign of life.
    elif event.is_timed_by_arrival and event.type not in ARCHIVES:
        stated.pop(f"alive#{scope(event)}", None)
    return stated


def latest(event: Event, environment: str | None, environment_id: str | None) -> list[Any]:
    return list(change_of(event, of_event(event), environment, environment_id)[1:])


def fold(events: Iterable[Event]) -> Facts:
    return merged(*map(facts_of, events))


def is_late(event: Event, stated: Facts, known: Facts) -> bool:
    """Whether a newer event contradicts this one, changed the same fact, or ended the flag."""
    own = scope(event)
    if f"latest#{own}" not in stated or max(known.values(), default="") < event.order:
        return False
    # A coarse clock can give a flag's whole life one instant, so these go by time alone.
    endings = ["deleted", "created"]
    if event.type in ARCHIVES:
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
