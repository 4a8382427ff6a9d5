"""`live_in`: where a flag was on when it was archived or deleted."""

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.state import statements
from flagwire.state.facts import Facts
from flagwire.state.record import PROJECT, SNAPSHOT_LAG, Record, scope_of


def of(event: Event, record: Record) -> list[str] | None:
    """The environments in which it was known to be on, or None if none is known either way."""
    own = statements.scope(event)
    record = _without_its_audit_entries(own, record)
    states: dict[str, bool] = {}
    names = {own: event.environment}
    for scope in record.environments() if own == PROJECT else [own]:
        if known := record.known(scope):
            states[scope] = known.enabled

    # The event's own snapshot may be newer, and may have environments that we never heard from.
    if own != PROJECT:
        snapshot = event.after or event.before
        if snapshot and snapshot.enabled is not None:
            states[own] = snapshot.enabled
    for seen in event.notes.seen:
        if seen.enabled is not None:
            states[scope_of(seen.environment_id)] = seen.enabled
            names[scope_of(seen.environment_id)] = seen.environment

    if not states:
        return None
    live = {
        names.get(scope) or record.environment_name(scope)
        for scope, enabled in states.items()
        if enabled
    }
    return sorted(filter(None, live))


def _without_its_audit_entries(own: str, record: Record) -> Record:
    """The record without the `gone` facts that this same deletion's audit entries have left."""
    whole = record[PROJECT].gone
    since = times.shifted(whole.when.time, -SNAPSHOT_LAG) if whole else None

    def is_its_audit_entry(scope: str, facts: Facts) -> bool:
        if facts.gone is None:
            return False
        return scope == own or (since is not None and facts.gone.when.time >= since)

    return Record(
        {
            scope: facts._replace(gone=None) if is_its_audit_entry(scope, facts) else facts
            for scope, facts in record.scopes.items()
        }
    )
