"""Emptying the spool in turns, so that no delivery can hold up the others."""

from collections import defaultdict, deque
from collections.abc import Iterable
from enum import Enum, auto
from itertools import chain, zip_longest

from flagwire.model.delivery import Delivery
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime.deadline import Deadline
from flagwire.storage.bucket import Corrupt

# A turn starts no further batch after the first of these, and is abandoned at the second.
TURN_SECONDS, LONGEST_TURN_SECONDS = 3.0, 10.0
MAX_ATTEMPTS = 3
# Faults that would come again whenever this delivery was tried. An outage is not among them.
_OWN_FAULTS = {"TimeoutError", "MemoryError", "ValidationException"}


class Turn(Enum):
    DRAINED = auto()
    SET_ASIDE = auto()
    # It got further, and can go on after the others.
    UNFINISHED = auto()
    # It may have killed an earlier run, so it goes after the others.
    POSTPONED = auto()
    FAILED = auto()


def in_turns(keys: Iterable[str]) -> deque[str]:
    """Changes before evaluations. Within each, vendors alternate, oldest delivery first."""
    lanes: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key in keys:
        lanes[key.rpartition("/")[0]][key.rpartition(".")[2]].append(key)
    rounds = (each for lane in sorted(lanes) for each in zip_longest(*lanes[lane].values()))
    return deque(filter(None, chain.from_iterable(rounds)))


def take_turn(pipeline: Pipeline, key: str, progress: Progress, *, may_postpone: bool) -> Turn:
    try:
        delivery = pipeline.bucket.spooled(key)
    except Corrupt:
        pipeline.bucket.set_aside(key)
        return Turn.SET_ASIDE
    if delivery.attempts >= MAX_ATTEMPTS:
        pipeline.bucket.set_aside(key)
        return Turn.SET_ASIDE
    if delivery.attempts and may_postpone:
        return Turn.POSTPONED

    # Counted first, because a run that this delivery kills can record nothing afterwards.
    pipeline.bucket.spool(delivery._replace(attempts=delivery.attempts + 1))
    progress.position = delivery.position
    try:
        Deadline(LONGEST_TURN_SECONDS).wait_for(
            lambda: pipeline.process(delivery, progress, Deadline(TURN_SECONDS))
        )
    except Exception as error:
        progress.failed(error)
    if not pipeline.safeguard(delivery._replace(attempts=_attempts(delivery, progress)), progress):
        pipeline.bucket.delete(key)
        return Turn.DRAINED
    is_going_well = progress.position > delivery.position and not progress.faults
    return Turn.UNFINISHED if is_going_well else Turn.FAILED


def _attempts(delivery: Delivery, progress: Progress) -> int:
    """How many turns in a row have now failed through the delivery's own fault."""
    if progress.position > delivery.position:
        return 0
    kinds = {fault.rpartition(" ")[2] for fault in progress.faults}
    return delivery.attempts + bool(kinds and kinds <= _OWN_FAULTS)
