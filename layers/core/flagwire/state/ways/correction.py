"""Known state may replace a report's `before`, but may not leave it with no change at all.

The doubtful and replicated ways share this rule. Its one exception is a body that only repeats an
earlier body's claim.
"""

from flagwire.model.change import flag_type
from flagwire.model.event import Aspect, Event, Snapshot
from flagwire.model.summary import restate
from flagwire.model.text import digest
from flagwire.model.truncation import fit
from flagwire.state import flag_rows, statements, values
from flagwire.state.record import Record, State
from flagwire.state.values import InEvent, ValueOf


def against_known(event: Event, record: Record, value_of: ValueOf, *, may_erase: bool) -> Event:
    """The newest event about a flag, with the known state in place of the `before` that it claims.

    If it claims a switch, and by known state nothing at all has changed, then it is known state
    that is behind: the switch back was lost. The claim then stands, unless `may_erase`.
    """
    scope, after = statements.scope(event), event.after
    known, report = record.known(scope), record[scope].report
    if known is None:
        return event
    value = flag_rows.value_in(record, scope)
    if isinstance(value, InEvent):
        value = value_of(value)
    claimed = event.before or Snapshot()
    was_enabled = _was_enabled(event, known, record)
    before = claimed.model_copy(update={"enabled": was_enabled, "value": value})
    if after is None:
        return fit(event.but(before=before))

    changes = _changes_since_known(event, after, was_enabled, record)
    # Targeting also changes project-wide, unannounced, so what we know can only refute a claim.
    if report and report.targeting == targeting_digest(after):
        changes.discard("targeting")
        before = before.model_copy(update={"targeting": after.targeting})
    if not changes and statements.is_switch(event) and not may_erase:
        return event
    # A creation that the flag's other events overtook is still its creation.
    if event.type == "flag.created" and not (report or changes):
        return event
    fields = {"type": flag_type(changes, after), "changes": Event.listed(changes), "before": before}
    return fit(restate(event.but(**fields), reported=event))


def without_switch(event: Event) -> Event:
    """An older event that claims a switch to where the flag already was, as a plain edit."""
    changes = [aspect for aspect in event.changes if aspect != "enabled"]
    enabled = statements.shown(event)
    before = event.before and event.before.model_copy(update={"enabled": enabled})
    return restate(event.but(type="flag.updated", changes=changes, before=before), reported=event)


def targeting_digest(snapshot: Snapshot | None) -> str:
    return digest(snapshot and snapshot.targeting)[:12]


def _was_enabled(event: Event, known: State, record: Record) -> bool:
    """As it is known, unless the event reports the very switch that followers are still owed."""
    told = record.told(statements.scope(event))
    if told and statements.is_switch(event) and told.enabled != statements.shown(event):
        return told.enabled
    return known.enabled


def _changes_since_known(
    event: Event, after: Snapshot, was_enabled: bool, record: Record
) -> set[Aspect]:
    changes: set[Aspect] = set(event.changes) - {"enabled"}
    if after.enabled is not None and after.enabled != was_enabled:
        changes.add("enabled")
    value = record.value(statements.scope(event))
    kept = value.kept if value else values.keep(None)
    if kept.is_known and not event.truncated:
        changes.discard("value")
        if not kept.equals(values.keep(after.value)):
            changes.add("value")
    return changes
