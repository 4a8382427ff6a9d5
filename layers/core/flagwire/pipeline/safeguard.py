"""Step 6: put in the bucket whatever the table does not hold.

That is the rest of a delivery that was not finished, which goes in the spool, and any body that
was unreadable or gave a truncated event, which is kept whole.
"""

from collections.abc import Callable
from enum import Enum, auto

from flagwire.model.delivery import Delivery
from flagwire.pipeline.progress import Progress
from flagwire.runtime.deadline import Deadline
from flagwire.storage.stores import Stores

# How long the table gets for another try, between two tries of the spool.
TABLE_RETRY_SECONDS = 0.5
# Runs steps 2 to 5. It starts no batch after the first deadline, and returns by the second.
Work = Callable[[Delivery, Deadline, Deadline], None]


class Outcome(Enum):
    FINISHED = auto()
    SPOOLED = auto()
    # Neither the table nor the bucket took it in time.
    UNSAFE = auto()


def keep_trying(
    stores: Stores, delivery: Delivery, progress: Progress, deadline: Deadline, work: Work
) -> Outcome:
    """Try the bucket and the table in turn, until one has it all or time is up."""
    if progress.complete and not (progress.unreadable or progress.truncated):
        return Outcome.FINISHED
    for _ in deadline.attempts():
        with progress.noting_faults():
            is_spooled = deadline.wait_for(lambda: once(stores, delivery, progress))
            return Outcome.SPOOLED if is_spooled else Outcome.FINISHED
        if not progress.complete:
            turn = deadline.within(TABLE_RETRY_SECONDS)
            work(delivery._replace(position=progress.position), turn, turn)
        # A truncated event is stored, so losing its whole body is no reason to refuse the request.
        if progress.complete and not progress.unreadable:
            return Outcome.FINISHED
    return Outcome.UNSAFE


def once(stores: Stores, delivery: Delivery, progress: Progress) -> bool:
    """One try of the bucket. True when the delivery had to be spooled."""
    # Abandoned work may still move `progress` on. Read it first, so that nothing which that work
    # finds to be unreadable afterwards can count as done.
    is_complete, position = progress.complete, progress.position
    try:
        if progress.unreadable:
            stores.bucket.keep("unreadable", delivery, progress.unreadable)
        if progress.truncated:
            stores.bucket.keep("truncated", delivery, "an event was too large")
    except Exception as error:
        progress.failed(error)
        is_complete, position = False, delivery.position
    if not is_complete:
        lane = delivery.lane or ("evaluations" if progress.evaluations else "changes")
        stores.bucket.spool(delivery._replace(position=position, lane=lane))
    return not is_complete
