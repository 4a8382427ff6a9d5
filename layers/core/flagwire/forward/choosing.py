"""Which of an outbox's entries go next, and in which posts."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from itertools import islice

from flagwire.destination_kit import groups, story
from flagwire.destination_kit.groups import Group
from flagwire.destination_kit.kind import Kind, Sending
from flagwire.forward import pace
from flagwire.storage.destination_status import Status
from flagwire.storage.outbox import Entry

# Where each event is a request: about as many as can be sent before the outbox is read again.
ENTRIES_AT_A_TIME = 20


def next_entries(outbox: Iterable[Entry], kind: Kind, status: Status, now: float) -> list[Entry]:
    """A chat's whole backlog, or another destination's first few entries."""
    if status.failures_in_a_row:
        return _after_a_failure(list(outbox), kind, status, now)
    due = (entry for entry in outbox if pace.due_at(entry, status) <= now)
    return list(due if kind.is_chat else islice(due, ENTRIES_AT_A_TIME))


def _after_a_failure(entries: list[Entry], kind: Kind, status: Status, now: float) -> list[Entry]:
    """The entry that is most likely to be taken. A chat gets the rest of that flag's with it.

    The destination may be down, or may fail only on certain events, which must not block the rest.
    """
    failures_of_flag: Counter[Hashable] = Counter()
    for entry in entries:
        failures_of_flag[_flag(entry)] += entry.failures

    def promise(entry: Entry) -> tuple[int, int, bool, str]:
        """The fewest failures win: its own, then its flag's. Then a switch, then the newest."""
        return -entry.failures, -failures_of_flag[_flag(entry)], entry.is_urgent, entry.event.order

    due = [entry for entry in entries if pace.due_at(entry, status) <= now]
    if not due:
        return []
    best = max(due, key=promise)
    return [entry for entry in due if _flag(entry) == _flag(best)] if kind.is_chat else [best]


def _flag(entry: Entry) -> Hashable:
    return story.subject(entry.event)


def posts(backlog: Sequence[Sending], alone: set[str], kind: Kind, aim: int) -> list[Group]:
    """The events of each post, in the order in which to post them.

    `backlog` is in the outbox's order. `alone` has the ids that must not be grouped, and `aim` is
    how many groups a chat's other events should make.
    """
    if not kind.is_chat:
        return [[sending] for sending in backlog]
    together = [sending for sending in backlog if sending.id not in alone]
    try:
        grouped = groups.split(together, kind, aim)
    except Exception:
        # An event that cannot be put in words then becomes a dead letter by itself.
        grouped = [[sending] for sending in together]
    singles = [[sending] for sending in backlog if sending.id in alone]
    # Singles can take long, so a new switch goes ahead of them. An edit goes ahead of no switch.
    return sorted([*grouped, *singles], key=_has_no_switch)


def _has_no_switch(group: Group) -> bool:
    return not any(story.must_be_named(sending.event) for sending in group)
