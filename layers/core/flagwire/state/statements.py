"""The facts that an event states about its flag."""

from collections.abc import Iterable

from flagwire.model.event import Event
from flagwire.model.text import cut
from flagwire.state import values
from flagwire.state.facts import (
    Archived,
    Change,
    Facts,
    Glimpse,
    Mark,
    Name,
    Reset,
    Sighting,
    Switch,
    Value,
)
from flagwire.state.record import PROJECT, Record, scope_of
from flagwire.state.when import When, of_event

# Whether the flag is archived after each of these.
ARCHIVES = {"flag.archived": True, "flag.restored": False, "flag.created": False}
# What someone may page on if the flag was in use.
ENDINGS = ("flag.archived", "flag.deleted")
_MAX_NAME_LENGTH = 128


def scope(event: Event) -> str:
    return scope_of(event.vendor_ids.environment or event.environment)


def is_switch(event: Event) -> bool:
    return "enabled" in event.changes and shown(event) is not None


def shown(event: Event) -> bool | None:
    """Whether the event shows its flag to be on, if it says."""
    return event.after.enabled if event.after else None


def stated_by(event: Event, when: When) -> Record:
    """For an event that `flag_ids.flag_id` has an answer for."""
    own, notes = scope(event), event.notes
    if event.type == "flag.overridden":
        return Record({own: Facts(overridden=Mark(when))})
    change = change_of(event, when, event.environment, event.vendor_ids.environment)
    if notes.gone:
        return Record({own: Facts(gone=change, gone_untold=Mark(when))})

    enabled = shown(event)
    sighting = Sighting(when, short(event.vendor_event) if notes.may_echo else None)
    switch = None
    if enabled is not None and is_switch(event):
        switch = Switch(when, enabled, change.by, event.connection)
    in_own_scope = Facts(
        last_change=change,
        on=sighting if enabled is True else None,
        off=sighting if enabled is False else None,
        reset=Reset(when, change.by) if notes.all_off else None,
        value=_value(event, when),
        revalued=Mark(when) if event.after and "value" in event.changes else None,
        switch=switch,
        created=Mark(when) if event.type == "flag.created" else None,
        alive=Mark(when) if _shows_life(event) else None,
        archived=Archived(when, ARCHIVES[event.type]) if event.type in ARCHIVES else None,
        deleted=change if event.type == "flag.deleted" else None,
    )
    scopes = {own: in_own_scope, **_other_environments(event, when)}
    project = Name(when, change.project) if event.project or notes.moved else None
    glimpsed = {scope_of(environment): is_on for environment, is_on in notes.glimpses}
    if project or glimpsed:
        glimpse = Glimpse(when, glimpsed) if glimpsed else None
        if own == PROJECT:
            scopes[PROJECT] = in_own_scope._replace(project=project, glimpse=glimpse)
        else:
            scopes[PROJECT] = Facts(project=project, glimpse=glimpse)
    return Record(scopes)


def stated_by_all(events: Iterable[Event]) -> Record:
    """What some events that have already been judged add up to."""
    return Record().merged(*(stated_by(event, of_event(event)) for event in events))


def sighted(enabled: bool, when: When) -> Facts:
    return Facts(on=Sighting(when)) if enabled else Facts(off=Sighting(when))


def change_of(
    event: Event, when: When, environment: str | None, environment_id: str | None
) -> Change:
    return Change(
        when,
        connection=event.connection,
        project=short(event.project),
        environment=short(environment),
        environment_id=short(environment_id),
        by=who(event),
    )


def who(event: Event) -> str | None:
    return short(event.actor.email or event.actor.name) if event.actor else None


def short(name: str | None) -> str | None:
    return name and cut(name, _MAX_NAME_LENGTH)


def _shows_life(event: Event) -> bool:
    """An edit whose time was not believed does not, since it may be from before a deletion."""
    if event.type in ARCHIVES:
        return True
    if event.type == "flag.deleted":
        return False
    is_doubtful = event.notes.claimed is not None and not event.notes.version
    return not (is_doubtful and event.is_timed_by_arrival)


def _value(event: Event, when: When) -> Value | None:
    if event.after is None:
        return None
    value = event.after.value
    if value is not None:
        return Value(when, values.keep(value))
    # Null is usually unknown, but a vendor whose claims are doubted always sends the value whole.
    if "value" in event.changes or event.notes.claimed is not None:
        return Value(when, values.TOO_LARGE if event.truncated else values.keep(None))
    return None


def _other_environments(event: Event, when: When) -> dict[str, Facts]:
    """A creation has no environment of its own, but its snapshot may show them all."""
    if event.type in ENDINGS:
        return {}  # Their snapshots are of the flag as it was, and serve only `live_in`.
    scopes = {}
    for seen in event.notes.seen:
        facts = Facts() if seen.enabled is None else sighted(seen.enabled, when)
        scopes[scope_of(seen.environment_id)] = facts._replace(
            last_change=change_of(event, when, seen.environment, seen.environment_id),
            value=Value(when, values.Kept.from_list(seen.value)) if seen.value else None,
        )
    return scopes
