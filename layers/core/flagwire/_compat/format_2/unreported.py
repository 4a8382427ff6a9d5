"""Changes that no event reported: the ids of their `comparison` events, and when those are news."""

from collections.abc import Iterator

from flagwire._compat.format_2 import statements
from flagwire._compat.format_2.facts import PROJECT, Fact, Facts, kept, last_held, newest, scope_of
from flagwire._compat.format_2.flag_rows import Standing
from flagwire.model import times
from flagwire.model.change import same
from flagwire.model.event import Event, Resource, Snapshot
from flagwire.model.summary import restate
from flagwire.model.text import digest
from flagwire.state import flag_ids
from flagwire.state.comparisons import GRACE as GRACE
from flagwire.state.comparisons import identity as identity
from flagwire.state.record import SNAPSHOT_LAG


def switches(event: Event, known: Facts) -> Iterator[Event]:
    """Switches that the event shows and nothing has reported. `known` includes the event."""
    notes, own = event.notes, statements.scope(event)
    is_snapshot = event.after and event.after.enabled is not None
    if not (is_snapshot or notes.all_off or notes.glimpses):
        return
    standing = Standing(known)
    for scope in standing.scopes if notes.all_off else [own] if is_snapshot else []:
        if _is_unreported(standing, scope):
            enabled = bool(standing.enabled(scope))
            yield _switch(event, standing, scope, enabled, standing.held(enabled, scope).time)
    for environment, enabled in notes.glimpses:
        scope = scope_of(environment)
        may_differ = last_held(known, not enabled, scope) > last_held(known, enabled, scope)
        if may_differ and f"latest#{scope}" in known and standing.enabled(scope) is (not enabled):
            last = standing.held(not enabled, scope)
            if times.shifted(last.time, SNAPSHOT_LAG) < event.occurred_at:
                yield _switch(event, standing, scope, enabled, event.occurred_at)


def explanation(event: Event, known: Facts) -> str | None:
    """The id of whatever already told of the change that this comparison found."""
    standing, scope, after = Standing(known), statements.scope(event), event.after or Snapshot()
    if "enabled" in event.changes:
        told, own = _told(standing, scope), newest(known, "switched", scope)
        is_told = standing.enabled(scope) == after.enabled and not _is_unreported(standing, scope)
    elif "value" in event.changes:
        told, own = standing.value(scope), newest(known, "revalued", scope)
        is_told = same(told.data, kept(after.value))
    elif event.type in ("flag.archived", "flag.restored"):
        told = own = newest(known, "archived", PROJECT)
        is_told = told.data == [event.type == "flag.archived"]
    elif event.type == "flag.deleted":
        told = own = newest(known, "deleted", PROJECT, *standing.scopes)
        is_told = bool(told) and standing.is_ended()
    else:
        told = own = newest(known, "created", *standing.scopes)
        is_told = told.time >= times.shifted(event.notes.born or event.occurred_at, -SNAPSHOT_LAG)
    # Once the event itself is in the state, it may have been published, and has to stay.
    return (told.event_id or event.id) if is_told and own.order < event.order else None


def _told(standing: Standing, scope: str) -> Fact:
    return max(newest(standing.known, what, scope) for what in ("switched", "imported"))


def _is_unreported(standing: Standing, scope: str) -> bool:
    """Whether the flag has been both on and off since its last reported switch."""
    told = _told(standing, scope).order
    if any(last_held(standing.known, each, scope).order < told for each in (False, True)):
        return False
    return bool(standing.held(True, scope) and standing.held(False, scope))


def _switch(source: Event, standing: Standing, scope: str, enabled: bool, seen_at: str) -> Event:
    _, _, environment, environment_id, _ = newest(standing.known, "latest", scope).data
    basis = standing.held(not enabled, scope).order
    change = identity(flag_ids.flag_id(source) or "", scope, "enabled", basis)
    event = Event(
        id=digest(source.vendor, source.connection, change),
        type="flag.enabled" if enabled else "flag.disabled",
        vendor=source.vendor,
        connection=source.connection,
        vendor_event=None,
        occurred_at=seen_at,
        vendor_time=None,
        received_at=source.received_at,
        project=source.project,
        environment=environment,
        resource=Resource(kind="flag", key=source.resource.key, name=source.resource.name),
        override=None,
        actor=None,
        changes=["enabled"],
        before=Snapshot(enabled=not enabled),
        after=Snapshot(enabled=enabled),
        summary="",
        comment=None,
        url=None,
        vendor_ids=source.vendor_ids.model_copy(
            update={"event": None, "environment": environment_id}
        ),
        via="comparison",
    )
    return restate(event)
