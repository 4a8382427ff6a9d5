"""What counts as late. An import alone makes nothing late, since followers never heard of it."""

from flagwire.model.event import Event
from flagwire.state import statements
from flagwire.state.facts import Fact, at
from flagwire.state.record import PROJECT, Record
from flagwire.state.when import When


def is_late(event: Event, when: When, record: Record) -> bool:
    if event.type == "flag.overridden" or event.notes.gone:
        return False
    if _is_life_overtaken(event, when, record):
        return True
    facts = record[statements.scope(event)]
    if statements.is_switch(event):
        return _is_newer(at(facts.switch), than=when)
    return _is_edit_overtaken(event, when, record)


def _is_life_overtaken(event: Event, when: When, record: Record) -> bool:
    """The flag has since been deleted or made anew, or this step of its life has been undone."""
    rivals: list[Fact | None] = []
    for facts in (record[statements.scope(event)], record[PROJECT]):
        rivals += facts.deleted, facts.created
        if event.type in statements.ARCHIVES:
            rivals.append(facts.archived)
        if event.type == "flag.deleted":
            rivals.append(facts.alive)
    # A coarse clock can give a flag's whole life one instant, so these go by time alone.
    return any(each.time > when.time and not each.is_import for each in map(at, rivals))


def _is_edit_overtaken(event: Event, when: When, record: Record) -> bool:
    """A newer event contradicts what the edit shows, or made a change of its own to that."""
    scope = statements.scope(event)
    facts = record[scope]
    rivals: list[When] = []
    enabled = statements.shown(event)
    if enabled is not None:
        rivals += at(facts.switch), record.last_seen(scope, not enabled)
    if value := statements.stated_by(event, when)[scope].value:
        rivals.append(at(facts.revalued))
        if facts.value and not facts.value.kept.equals(value.kept):
            rivals.append(facts.value.when)
    return any(_is_newer(each, than=when) for each in rivals)


def _is_newer(rival: When, than: When) -> bool:
    return rival > than and rival.event_id != than.event_id and not rival.is_import
