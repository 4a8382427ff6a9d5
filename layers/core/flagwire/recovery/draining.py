"""Emptying the spool in turns, so that no delivery can hold up the others."""

from collections import defaultdict, deque
from collections.abc import Iterable
from enum import Enum, auto
from itertools import zip_longest

from flagwire.model.delivery import Delivery
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime.deadline import Deadline
from flagwire.storage.bucket import Corrupt

# A turn starts no further batch after this long.
TURN_SECONDS = 3.0
# A turn is abandoned after this long.
LONGEST_TURN_SECONDS = 10.0
MAX_ATTEMPTS = 3
# Faults that would come again whenever this delivery was tried. An outage is not among them.
_OWN_FAULTS = {"TimeoutError", "MemoryError", "ValidationException"}


class Turn(Enum):
    """How a delivery's turn ended."""

    DRAINED = auto()
    SET_ASIDE = auto()
    # The delivery got further, and can go on after the others.
    UNFINISHED = auto()
    # The delivery may have killed an earlier run, so it goes after the others.
    POSTPONED = auto()
    FAILED = auto()


def in_turns(keys: Iterable[str]) -> deque[str]:
    """Queue the keys of spooled deliveries or parked requests: changes before evaluations.

    Within a lane, the vendors alternate, and each vendor's keys keep their order: oldest first.
    """
    lanes: defaultdict[str, defaultdict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for key in keys:
        lane, vendor = key.rpartition("/")[0], key.rpartition(".")[2]
        lanes[lane][vendor].append(key)
    queue: deque[str] = deque()
    for lane in sorted(lanes):
        for one_of_each_vendor in zip_longest(*lanes[lane].values()):
            queue.extend(filter(None, one_of_each_vendor))
    return queue


def take_turn(pipeline: Pipeline, key: str, progress: Progress, *, may_postpone: bool) -> Turn:
    """Process a spooled delivery for a few seconds, then delete it or spool the rest again."""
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

    # The attempt is counted first, because a run that this delivery kills can record nothing.
    pipeline.bucket.spool(delivery._replace(attempts=delivery.attempts + 1))
    progress.position = delivery.position
    try:
        Deadline(LONGEST_TURN_SECONDS).wait_for(
            lambda: pipeline.process(delivery, progress, Deadline(TURN_SECONDS))
        )
    except Exception as error:
        progress.failed(error)
    attempts = _attempts(delivery, progress)
    is_spooled_again = pipeline.safeguard(delivery._replace(attempts=attempts), progress)
    if not is_spooled_again:
        pipeline.bucket.delete(key)
        return Turn.DRAINED
    is_going_well = progress.position > delivery.position and not progress.faults
    return Turn.UNFINISHED if is_going_well else Turn.FAILED


def _attempts(delivery: Delivery, progress: Progress) -> int:
    """How many turns in a row have now failed through the delivery's own fault."""
    if progress.position > delivery.position:
        return 0
    # A fault's description ends with the error's name or code.
    kinds = {fault.rpartition(" ")[2] for fault in progress.faults}
    if kinds and kinds <= _OWN_FAULTS:
        return delivery.attempts + 1
    return delivery.attempts
