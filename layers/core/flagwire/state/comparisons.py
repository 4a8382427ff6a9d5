"""Comparison events: what followers are owed when known differs from told, and no report says why.

A webhook's snapshot can show such a difference. This module then makes the event, which is held for
a minute in case the report is on its way. Sync makes its own from listings, and waits for a second
read. Both kinds are judged here.
"""

from datetime import timedelta

from flagwire.model import times
from flagwire.model.change import signed_as
from flagwire.model.event import Actor, Event, Resource, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.summary import restate
from flagwire.model.text import digest
from flagwire.state import dating, flag_ids, statements, values
from flagwire.state.facts import at
from flagwire.state.record import PROJECT, Record, State
from flagwire.state.when import CREATION, MAX_CLOCK_ERROR, NEVER, When, of_event

# How long a webhook has to explain a difference, before it counts as lost.
GRACE = timedelta(seconds=60)
# A creation's webhook and the flag's own date of creation differ by less than this.
CREATION_TAKES = timedelta(seconds=5)


def identity(flag: str, scope: str, what: str, basis: str) -> list[str]:
    """Whoever finds the same change from the same fact, a webhook or sync, gives it the same id."""
    return ["comparison", flag, scope, what, basis]


def shown_by(event: Event, stated: Record, record: Record) -> tuple[Event, ...]:
    """The switches to hold, once `stated` is added to the record."""
    scopes = _scopes_shown(stated, record)
    if not (record and scopes):
        return ()
    after, held = record.merged(stated), []
    for scope in scopes:
        known, before = after.known(scope), record.known(scope)
        if known is None or known.when == at(after[scope].switch):
            continue
        # Deleted environments are not loaded here, so `told` may be wrong. Every flip is therefore
        # held, and recovery checks it again with them.
        has_flipped = before is not None and before.enabled != known.enabled
        if has_flipped or _is_owed(after, scope):
            held.append(_switch(event, after, scope, known))
    return tuple(held)


def owed(about: Event, record: Record, scope: str) -> Event | None:
    """The switch that followers are owed in this scope, if any. `about` names the flag."""
    known = record.known(scope)
    return _switch(about, record, scope, known) if known and _is_owed(record, scope) else None


def superseded_by(event: Event, record: Record) -> str | None:
    """If this comparison is no longer news: the id of the event that told it or contradicted it."""
    scope, found = statements.scope(event), of_event(event)
    facts = record[scope]
    if statements.is_switch(event):
        told, known = record.told(scope), record.known(scope)
        if told is None or told.enabled == statements.shown(event):
            return (told and told.when.event_id) or event.id
        is_contradicted = known is not None and known.enabled != statements.shown(event)
        rival = known.when if known and is_contradicted else NEVER
    elif "value" in event.changes:
        value = record.value(scope)
        if value and event.after and value.kept.equals(values.keep(event.after.value)):
            return value.when.event_id
        rival = at(value)
    elif event.type in ("flag.archived", "flag.restored"):
        if facts.archived and facts.archived.is_archived == statements.ARCHIVES[event.type]:
            return facts.archived.when.event_id
        rival = at(facts.archived)
    elif event.type == "flag.deleted":
        deleted = record.newest(lambda each: each.deleted)
        if deleted > record.last_created() and record.is_ended():
            return deleted.event_id
        rival = at(record.last_change())
    else:
        created = record.last_created()
        return created.event_id if is_of_this_life(created, found.stamp) else None
    # Something that says otherwise has arrived since the difference was first seen.
    return rival.event_id if rival.heard_at > event.occurred_at else None


def placed(event: Event, record: Record) -> When:
    """A comparison that is still news is about the present, so it follows all that it replaces."""
    found, scope = of_event(event), statements.scope(event)
    if event.type == "flag.created":
        return dating.placed(found, record.moments())
    facts = record[scope]
    if scope == PROJECT:
        last = max(record.moments() if event.type == "flag.deleted" else [at(facts.archived)])
    else:
        last = max(at(facts.switch), at(facts.on), at(facts.off), at(facts.value))
    found = found._replace(stamp=max(found.stamp, last.stamp))
    # Followers go by `occurred_at` alone, so it must not share that with what they last heard.
    was_published = last == at(facts.switch) or last.rank == CREATION
    if found < last or (found.time == last.time and was_published):
        return found._replace(time=times.shifted(last.time, times.TICK))
    return found


def is_of_this_life(when: When, created_at: str) -> bool:
    """Whether a fact can be about the flag that the vendor says it created at that time."""
    return (when.stamp or when.time) >= times.shifted(created_at, -CREATION_TAKES)


def has_told_creation(record: Record, reported: When) -> bool:
    """Whether a comparison has already told of the creation that is now being reported."""
    told = at(record[PROJECT].created)
    if not (told.is_comparison and reported.stamp):
        return False
    return is_of_this_life(told, reported.stamp) and is_of_this_life(reported, told.stamp)


def has_told_switch(told: When, reported: Event) -> bool:
    """Whether a report that looks newer than a comparison is really the same switch.

    A report that is older than its comparison is simply late. But say that the vendor's clock is an
    hour ahead, and sync measured no offset. A switch at 10:00 is told by comparison at 10:05, and
    its report is stamped 11:00. It is the same switch if that stamp lies in the future. It is also
    the same if it comes from the vendor's log, which would have shown a switch back before it.
    """
    has_no_offset = told.stamp == told.time
    is_ahead = (reported.vendor_time or "") > times.shifted(reported.received_at, times.MAX_AHEAD)
    stamp = reported.vendor_time or ""
    is_stamped_later = told.stamp < stamp <= times.shifted(told.stamp or told.time, MAX_CLOCK_ERROR)
    return has_no_offset and is_stamped_later and (is_ahead or reported.via == "audit_log")


def who_reset(record: Record, scope: str) -> Actor | None:
    """Nobody is known to have made a switch that was only seen, unless it was a side effect."""
    known = record.known(scope)
    for reset in (record[scope].reset, record[PROJECT].reset):
        if reset and known and reset.when == known.when:
            return signed_as(reset.by)
    return None


def _is_owed(record: Record, scope: str) -> bool:
    known, told = record.known(scope), record.told(scope)
    return known is not None and told is not None and known.enabled != told.enabled


def _scopes_shown(stated: Record, record: Record) -> list[str]:
    """The scopes of the record in which these facts say on or off."""
    project = stated[PROJECT]
    if project.reset:
        return record.heard_in()
    sighted = (scope for scope, facts in stated.scopes.items() if facts.on or facts.off)
    glimpsed = project.glimpse.enabled if project.glimpse else ()
    return [*sighted, *(scope for scope in glimpsed if scope in record.scopes)]


def _switch(about: Event, record: Record, scope: str, known: State) -> Event:
    change = identity(flag_ids.flag_id(about) or "", scope, "enabled", known.when.label)
    last_change = record[scope].last_change
    environment_id = last_change.environment_id if last_change else None
    event = Event(
        id=digest(about.vendor, about.connection, change),
        type="flag.enabled" if known.enabled else "flag.disabled",
        vendor=about.vendor,
        connection=about.connection,
        vendor_event=None,
        occurred_at=known.when.time,
        vendor_time=None,
        received_at=about.received_at,
        project=about.project,
        environment=record.environment_name(scope),
        resource=Resource(kind="flag", key=about.resource.key, name=about.resource.name),
        override=None,
        actor=who_reset(record, scope),
        changes=["enabled"],
        before=Snapshot(enabled=not known.enabled),
        after=Snapshot(enabled=known.enabled),
        summary="",
        comment=None,
        url=None,
        vendor_ids=about.vendor_ids.model_copy(
            update={"event": None, "environment": environment_id}
        ),
        via="comparison",
    )
    return restate(event.noted(Notes(read_stamp=known.when.stamp or None)))
