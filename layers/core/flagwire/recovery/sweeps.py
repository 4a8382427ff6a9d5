"""One run of recovery: it sweeps up pending events, the spool, held events and parked requests."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import islice
from typing import NamedTuple, TypeVar

from flagwire.model import times
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.recovery import draining, held
from flagwire.recovery.draining import Turn
from flagwire.runtime import clock
from flagwire.runtime.aws import describe
from flagwire.runtime.deadline import Deadline
from flagwire.storage import bucket, connections, parking
from flagwire.storage.connections import Connection, Mismatch, SecretsUnavailable
from flagwire.storage.events import CHANGES, EVALUATION_LANES
from flagwire.storage.parking import Parking
from flagwire.storage.statuses import Statuses

# The shares of the function's time by which each sweep must stop, so that none starves the next.
PENDING_CHANGES_UNTIL = 0.3
SPOOL_UNTIL = 0.55
HELD_UNTIL = 0.65
PENDING_EVALUATIONS_UNTIL = 0.7
PARKED_UNTIL = 0.78
# How much of the spool a run lists, which is more than it can drain.
MAX_LISTED = 10_000
# The name under which the time of the last whole run is stored, for `doctor`.
STATUS = "recovery"

_Result = TypeVar("_Result")


class _Sweep(NamedTuple):
    work: Callable[[Deadline], None]
    deadline: Deadline


class Run:
    """One invocation. Work that it has no time for stays where it is, for the next run."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._started = clock.now()
        self._folders = cache(pipeline.bucket.folders)
        # Events put on the bus.
        self.published = 0
        # Spooled deliveries that were finished, were unreadable, or were given up on.
        self.drained = self.unreadable = self.set_aside = 0
        # Parked requests that proved genuine, and those that did not.
        self.verified = self.forged = 0
        # The age in seconds of the oldest work that is still waiting.
        self.backlog_age = 0
        self.faults: Counter[str] = Counter()
        # True when a whole sweep failed or could not start, so `backlog_age` may be too low.
        self.is_blind = False

    def sweep(self, seconds: float) -> None:
        """Run every sweep in turn, each within its share of `seconds`."""
        finish_changes = partial(self._finish_pending, [CHANGES])
        finish_evaluations = partial(self._finish_pending, EVALUATION_LANES)
        sweeps = [
            _Sweep(finish_changes, Deadline(seconds * PENDING_CHANGES_UNTIL)),
            _Sweep(self._drain_spool, Deadline(seconds * SPOOL_UNTIL)),
            # A pending or spooled webhook may explain a held comparison, so those go first.
            _Sweep(self._release_held, Deadline(seconds * HELD_UNTIL)),
            _Sweep(finish_evaluations, Deadline(seconds * PENDING_EVALUATIONS_UNTIL)),
            # Parked requests go last, because anyone can have sent them.
            _Sweep(self._verify_parked, Deadline(seconds * PARKED_UNTIL)),
        ]
        if self._is_bus_missing():
            self.faults["the bus does not exist"] += 1
            self.is_blind = True
            return
        for sweep in sweeps:
            try:
                sweep.work(sweep.deadline)
            except Exception as error:
                self.faults[describe(error)] += 1
                self.is_blind = True
        if not self.is_blind:
            statuses = Statuses(self._pipeline.aws, self._pipeline.settings.table)
            self._attempt(lambda _: statuses.write(STATUS, {"at": times.stamp(self._started)}))

    def _is_bus_missing(self) -> bool:
        try:
            return not self._pipeline.bus.exists()
        except Exception as error:
            self.faults[describe(error)] += 1
            return False

    def _finish_pending(self, lanes: Iterable[str], deadline: Deadline) -> None:
        """Publish the pending events that are due.

        Claiming an event sends it to the back of the queue, so an event that always fails blocks
        no other.
        """
        for lane in lanes:
            for pending in self._pipeline.events.due(lane, self._started):
                if deadline.passed:
                    self._left_waiting(pending.stored_at)
                    return
                if not self._attempt(partial(self._finish, pending.id)):
                    self._left_waiting(pending.stored_at)

    def _drain_spool(self, deadline: Deadline) -> None:
        if bucket.SPOOL not in self._folders():
            return
        queue = draining.in_turns(islice(self._pipeline.bucket.keys(bucket.SPOOL), MAX_LISTED))
        unseen = set(queue)
        while queue and not deadline.passed:
            key = queue.popleft()
            # A delivery is postponed at most once in a run.
            may_postpone = key in unseen
            turn = self._attempt(partial(self._take_turn, key, may_postpone))
            unseen.discard(key)
            if turn in (Turn.UNFINISHED, Turn.POSTPONED):
                queue.append(key)
            elif turn in (Turn.FAILED, None):
                self._left_waiting(bucket.received_at(key))
        for key in queue:
            self._left_waiting(bucket.received_at(key))

    def _release_held(self, deadline: Deadline) -> None:
        for event in self._pipeline.held.due(self._started):
            if deadline.passed:
                return
            self._attempt(partial(held.release, self._pipeline, event, deadline=deadline))

    def _verify_parked(self, deadline: Deadline) -> None:
        if parking.PREFIX not in self._folders():
            return
        aws, settings = self._pipeline.aws, self._pipeline.settings

        @cache
        def connections_of(vendor: str) -> dict[str, Connection | None] | None:
            """The vendor's connections by name, or None if SSM cannot be read."""
            return self._attempt(lambda _: dict(connections.load(aws, settings.stack, vendor)))

        for key in draining.in_turns(self._pipeline.bucket.keys(parking.PREFIX)):
            if deadline.passed:
                return
            known = connections_of(parking.vendor_of(key))
            if known is not None:
                self._attempt(partial(self._unpark, key, known))

    def _finish(self, event_id: str, progress: Progress) -> bool:
        # One at a time: EventBridge can refuse a whole request on account of one entry.
        if event := self._pipeline.events.claim(event_id):
            self._pipeline.publish([event], progress)
        return not progress.faults

    def _take_turn(self, key: str, may_postpone: bool, progress: Progress) -> Turn:
        turn = draining.take_turn(self._pipeline, key, progress, may_postpone=may_postpone)
        if progress.unreadable:
            self.unreadable += 1
        if turn is Turn.DRAINED:
            self.drained += 1
        elif turn is Turn.SET_ASIDE:
            self.set_aside += 1
        return turn

    def _unpark(self, key: str, known: dict[str, Connection | None], progress: Progress) -> None:
        """Verify a parked request. If it is genuine, spool it and give it a turn at once."""
        pipeline, settings = self._pipeline, self._pipeline.settings
        parked = Parking(pipeline.aws, settings.bucket).read(key)
        try:
            delivery = parked.verified(known, settings.tolerance_seconds)._replace(lane="changes")
        except SecretsUnavailable:
            return
        except Mismatch:
            pipeline.bucket.delete(key)
            self.forged += 1
            return
        pipeline.bucket.spool(delivery)
        pipeline.bucket.delete(key)
        self.verified += 1
        self._take_turn(bucket.spool_key(delivery), may_postpone=False, progress=progress)

    def _attempt(self, work: Callable[[Progress], _Result]) -> _Result | None:
        """Do a piece of work, and count what it published and its faults. None if it raised."""
        progress = Progress()
        try:
            return work(progress)
        except Exception as error:
            progress.failed(error)
            return None
        finally:
            self.published += progress.published
            self.faults += progress.faults

    def _left_waiting(self, since: str) -> None:
        """Count work that has waited since this time towards the backlog's age."""
        moment = times.parse(since) or times.EPOCH
        self.backlog_age = max(self.backlog_age, int((clock.now() - moment).total_seconds()))
