"""What a backlog says of one flag in one environment: its events in order, and how they end.

A flag that went off and then on appears once, as on, followed by its earlier steps. So no
part of a message can be read alone and leave the reader with the older state.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Sequence
from itertools import groupby
from typing import NamedTuple

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Sending
from flagwire.destination_kit.message import Mark
from flagwire.model.event import Event

# The types that say whether a flag is served, each with its word in a story. A post lists them in
# this order, so that a flag's end comes after its switches.
STATES = {
    "flag.created": "created",
    "flag.restored": "restored",
    "flag.disabled": "off",
    "flag.enabled": "on",
    "flag.archived": "archived",
    "flag.deleted": "deleted",
}
ENDINGS = ("flag.archived", "flag.deleted")
MAX_STEPS_SHOWN = 3


class Story(NamedTuple):
    # Oldest first. Either all of them are of the types in STATES, or none is.
    events: Sequence[Event]
    # Those of the last event.
    marks: tuple[Mark, ...]

    @property
    def last(self) -> Event:
        return self.events[-1]

    @property
    def subject(self) -> Hashable:
        return subject(self.last)

    @property
    def is_of_states(self) -> bool:
        return self.last.type in STATES

    @property
    def must_be_named(self) -> bool:
        return any(map(must_be_named, self.events))

    @property
    def steps(self) -> str | None:
        """`off by Noor, then on`, or None for one event. The last event's author goes unsaid."""
        if len(self.events) == 1:
            return None
        author = message.who(self.last)
        steps = [step for step, _ in groupby(_step(event, author) for event in self.events)]
        if len(steps) == 1:
            return f"{len(self.events)} {'reports' if self.is_of_states else 'changes'}"
        if len(steps) > MAX_STEPS_SHOWN:
            return f"{len(self.events)} changes, ending {steps[-2]}, then {steps[-1]}"
        return ", then ".join(steps)


def must_be_named(event: Event) -> bool:
    """Whether it may have changed what is served: a switch, or the end of a flag that may be on."""
    if event.type in ENDINGS:
        return event.live_in != []
    return event.type in ("flag.enabled", "flag.disabled")


def subject(event: Event) -> Hashable:
    """The flag or other thing that the event is about, whatever the environment."""
    resource = event.resource
    label = resource.key or resource.name or event.vendor_ids.resource or event.id
    return event.vendor, event.project, resource.kind, label


def oldest_first(sendings: Iterable[Sending]) -> list[Sending]:
    return sorted(sendings, key=lambda sending: sending.event.order)


def stories(sendings: Iterable[Sending]) -> list[Story]:
    """Split each flag's events, in each environment, into stories.

    Its switches and its lifecycle make one story, its edits another, and each override its own.
    """
    threads: dict[Hashable, list[Sending]] = defaultdict(list)
    ended_at: dict[Hashable, str] = {}
    for sending in oldest_first(sendings):
        event = sending.event
        threads[subject(event), event.environment, _topic(event)].append(sending)
        if event.type in ENDINGS and event.environment is None and not event.late:
            ended_at[subject(event)] = event.order
    return [_story(thread, ended_at.get(subject(thread[0].event))) for thread in threads.values()]


def _topic(event: Event) -> Hashable:
    """Other types are kept apart, so that a segment's deletion is not told as one more edit."""
    return "state" if event.type in STATES else (event.type, event.override)


def _story(thread: list[Sending], ended_at: str | None) -> Story:
    # A late event is never the last word, whatever its time.
    newest = max(reversed(thread), key=lambda sending: not sending.event.late)
    earlier = [sending.event for sending in thread if sending is not newest]
    last, is_overtaken = newest.event, newest.overtaken or newest.event.order < (ended_at or "")
    reports = [each for each in earlier if each.already_told and each.type == last.type]
    if last.via == "comparison" and reports and {each.type for each in earlier} == {last.type}:
        # The lost webhook came after all, and it knows who did it.
        earlier[earlier.index(reports[-1])] = last
        last = reports[-1].but(late=False, already_told=None)
    return Story([*earlier, last], tuple(message.marks(last, overtaken=is_overtaken)))


def _step(event: Event, unsaid: str | None) -> str:
    word, who = STATES.get(event.type, "changed"), message.who(event)
    return f"{word} by {who}" if who and who != unsaid else word
