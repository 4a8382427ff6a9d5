"""Step 7: what the vendor is told. docs/operations.md lists the answers."""

from collections.abc import Mapping
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

from flagwire.model.delivery import Delivery
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.pipeline.progress import Progress
from flagwire.pipeline.safeguard import Outcome
from flagwire.runtime.deadline import Deadline

MAX_NAMED_EVENTS = 10_000


class Answer(NamedTuple):
    code: int
    status: str
    reason: str | None = None
    # For the log, where it says more than a stranger should learn.
    cause: str | None = None
    # The type of each event, by its id.
    events: Mapping[str, str] = {}
    progress: Progress | None = None
    parked: bool | None = None


class Refused(Exception):
    """The request was not verified."""

    def __init__(self, answer: Answer) -> None:
        self.answer = answer


def after(outcome: Outcome, delivery: Delivery, progress: Progress, deadline: Deadline) -> Answer:
    if outcome is Outcome.FINISHED:
        return _finished(progress)
    if outcome is Outcome.SPOOLED:
        return _deferred(delivery, progress, deadline)
    return Answer(503, "unavailable", "neither the table nor the spool took it", progress=progress)


def _finished(progress: Progress) -> Answer:
    # If only some of a batch was unreadable, the sender is still told why.
    reason = progress.unreadable
    if progress.events:
        status = "accepted" if progress.new else "duplicate"
    elif progress.unreadable:
        status = "unreadable"
    else:
        status, reason = "ignored", "not a change"
    return Answer(200, status, reason, progress.unreadable, dict(progress.events), progress)


def _deferred(delivery: Delivery, progress: Progress, deadline: Deadline) -> Answer:
    """The delivery is safe. Name its waiting events too, as far as time allows."""
    rest = translate.read(delivery._replace(position=progress.position))
    events, limit = dict(progress.events), deadline.within(1.0)

    def name_the_rest() -> None:
        for item in islice(rest, MAX_NAMED_EVENTS):
            if isinstance(item, Event):
                events.setdefault(item.id, item.type)
            if limit.passed:
                return

    with suppress(TimeoutError):
        limit.wait_for(name_the_rest)
    reason = "spooled; recovery will finish it"
    return Answer(200, "deferred", reason, events=dict(events), progress=progress)
