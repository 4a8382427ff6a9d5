"""Which of an outbox's entries go next, and in which posts."""

from collections.abc import Iterable, Sequence
from itertools import islice

from flagwire.destination_kit import groups, story
from flagwire.destination_kit.groups import Group
from flagwire.destination_kit.kind import Kind, Sending
from flagwire.forward import pace
from flagwire.storage.destination_status import Status
from flagwire.storage.outbox import Entry

# Of a machine's events, about as many as it can take before the outbox is read again.
ENTRIES_AT_A_TIME = 20
# While a chat keeps failing, one post in so many is of a single flag.
VARY_EVERY = 4


def next_entries(outbox: Iterable[Entry], kind: Kind, status: Status, now: float) -> list[Entry]:
    """All of a chat's backlog, or the first few of a machine's.

    A destination that fails may be down, or may only be unable to take certain events. Those must
    not hold up the rest, so after failures something else is tried.
    """
    due = (entry for entry in outbox if pace.due_at(entry, status) <= now)
    if kind.is_chat:
        is_time_to_vary = status.failures_in_a_row % VARY_EVERY == VARY_EVERY - 1
        return _of_the_newest_flag(list(due)) if is_time_to_vary else list(due)
    if status.failures_in_a_row:
        return sorted(due, key=lambda entry: entry.failures)[:1]
    return list(islice(due, ENTRIES_AT_A_TIME))


def _of_the_newest_flag(entries: list[Entry]) -> list[Entry]:
    """All the entries of the flag that was last switched, or else last changed."""
    newest = max(entries, key=lambda each: (each.is_urgent, each.event.order), default=None)
    flag = newest and story.subject(newest.event)
    return [entry for entry in entries if story.subject(entry.event) == flag]


def posts(backlog: Sequence[Sending], alone: set[str], kind: Kind, aim: int) -> list[Group]:
    """The events of each post, in the order in which to post them.

    `backlog` is in the outbox's order, and `alone` has the ids that must not be grouped.
    """
    singles = [[sending] for sending in backlog]
    if not kind.is_chat or backlog[0].id in alone:
        return singles
    try:
        return groups.split([each for each in backlog if each.id not in alone], kind, aim)
    except Exception:
        # An event that cannot be put in words then becomes a dead letter by itself.
        return singles
