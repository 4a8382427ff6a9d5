"""`already_told`: a late event that nothing has overtaken, since it only repeats what was told.

A comparison finds a flag off, and then the lost webhook comes after all. It is late, so that no
rule acts twice. But the flag is still off, and a person wants to know who did it.
"""

from flagwire.model.event import Event, Teller
from flagwire.state import comparisons, statements, values
from flagwire.state.facts import at
from flagwire.state.record import PROJECT, Record
from flagwire.state.when import When


def by(event: Event, when: When, record: Record) -> Teller | None:
    """Who told of this late event first. None if something newer may have undone it."""
    scope = statements.scope(event)
    facts = record[scope]
    if event.type == "flag.deleted":
        if not record.ending(scope) or at(facts.deleted) < record.last_created():
            return None
    elif record.ending(scope):
        return None

    if statements.is_switch(event):
        switch, enabled = facts.switch, statements.shown(event)
        if switch is None or switch.enabled != enabled or not record.is_current(switch, scope):
            return None
        if record.last_seen(scope, not enabled) > when:
            return None  # It went the other way since, so what was told is a later switch.
        if switch.when.is_comparison:
            return "comparison"
        return "connection" if is_copy(event, when, switch.when, switch.connection) else None
    last = facts.last_change
    if last and is_copy(event, when, last.when, last.connection):
        return "connection"
    return "comparison" if _was_found_by_comparison(event, when, record) else None


def is_copy(event: Event, when: When, other: When, other_connection: str | None) -> bool:
    """Two connections of one account can each be sent the same change."""
    is_other_connection = other_connection not in (None, event.connection)
    is_report = not (other.is_import or other.is_comparison)
    is_same_moment = when.stamp == other.stamp != "" and when.rank == other.rank
    return is_other_connection and is_report and is_same_moment


def _was_found_by_comparison(event: Event, when: When, record: Record) -> bool:
    scope = statements.scope(event)
    both = (record[scope], record[PROJECT])
    if event.type == "flag.created":
        return comparisons.has_told_creation(record, when)
    if record.last_created() > when:
        return False  # It is about an earlier flag of the same name.
    if event.type == "flag.deleted":
        return max(at(facts.deleted) for facts in both).is_comparison
    if event.type in statements.ARCHIVES:
        is_still_so = record.is_archived(scope) == statements.ARCHIVES[event.type]
        return is_still_so and max(at(facts.archived) for facts in both).is_comparison
    value = record.value(scope)
    if event.changes != ["value"] or value is None or event.after is None:
        return False
    is_still_so = value.kept.equals(values.keep(event.after.value))
    return is_still_so and at(record[scope].revalued).is_comparison
