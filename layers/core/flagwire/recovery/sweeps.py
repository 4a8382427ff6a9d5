"""One run of recovery: it sweeps up pending events, the spool, held events and parked requests."""

from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from itertools import islice
from typing import TypeVar

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.recovery import draining
from flagwire.recovery.draining import Turn
from flagwire.runtime import clock
from flagwire.runtime.aws import describe
from flagwire.runtime.deadline import Deadline
from flagwire.state import verdict
from flagwire.storage import bucket, connections, parking
from flagwire.storage.connections import Connection, Mismatch, SecretsUnavailable
from flagwire.storage.events import CHANGES, EVALUATION_LANES
from flagwire.storage.parking import Parking
from flagwire.storage.statuses import Statuses

# The shares of the function's time by which each sweep must stop, so that none starves the next.
PENDING_CHANGES_UNTIL, SPOOL_UNTIL, HELD_UNTIL = 0.3, 0.55, 0.65
PENDING_EVALUATIONS_UNTIL, PARKED_UNTIL = 0.7, 0.78
# More than one run can drain.
MAX_LISTED = 10_000
STATUS = "recovery"

_Result = TypeVar("_Result")


class Run:
    """One invocation. What it leaves undone stays where it is, for the next."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._started = clock.now()
        self.published = self.drained = self.unreadable = self.backlog_age = 0
        self.set_aside = self.verified = self.forged = 0
        self.faults: Counter[str] = Counter()
        self._folders = cache(pipeline.bucket.folders)
        self.is_blind = False

    def sweep(self, seconds: float) -> None:
        sweeps: list[tuple[Callable[[Deadline], None], Deadline]] = [
            (partial(self._finish_pending, [CHANGES]), Deadline(seconds * PENDING_CHANGES_UNTIL)),
            (self._drain_spool, Deadline(seconds * SPOOL_UNTIL)),
            # After those, since either may hold the webhook that explains one.
            (self._release_held, Deadline(seconds * HELD_UNTIL)),
            (
                partial(self._finish_pending, EVALUATION_LANES),
                Deadline(seconds * PENDING_EVALUATIONS_UNTIL),
            ),
            # Last, because anyone can have sent these.
            (self._verify_parked, Deadline(seconds * PARKED_UNTIL)),
        ]
        if self._is_bus_missing():
            self.faults["the bus does not exist"] += 1
            self.is_blind = True
            return
        for sweep, deadline in sweeps:
            try:
                sweep(deadline)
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
        """A claim sends an event to the back of the queue, so one that always fails blocks none."""
        for lane in lanes:
            for pending in self._pipeline.store.due(lane, self._started):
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
            turn = self._attempt(partial(self._take_turn, key, key in unseen))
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
            self._attempt(partial(self._release, event))

    def _verify_parked(self, deadline: Deadline) -> None:
        if parking.PREFIX not in self._folders():
            return
        aws, settings = self._pipeline.aws, self._pipeline.settings

        @cache
        def secrets_of(vendor: str) -> dict[str, Connection | None] | None:
            return self._attempt(lambda _: dict(connections.load(aws, settings.stack, vendor)))

        for key in draining.in_turns(self._pipeline.bucket.keys(parking.PREFIX)):
            if deadline.passed:
                return
            if (known := secrets_of(parking.vendor_of(key))) is not None:
                self._attempt(partial(self._unpark, key, known))

    def _finish(self, event_id: str, progress: Progress) -> bool:
        # One at a time: EventBridge can refuse a whole request on account of one entry.
        if event := self._pipeline.store.claim(event_id):
            self._pipeline.publish([event], progress)
        return not progress.faults

    def _release(self, event: Event, progress: Progress) -> None:
        states = self._pipeline.states
        judged = verdict.weigh(event, states.known(event), states.value_of)
        if not (judged.echo_of or judged.late):
            self._pipeline.introduce(event, progress)
        self._pipeline.held.drop(event)

    def _take_turn(self, key: str, may_postpone: bool, progress: Progress) -> Turn:
        turn = draining.take_turn(self._pipeline, key, progress, may_postpone=may_postpone)
        self.unreadable += bool(progress.unreadable)
        self.drained += turn is Turn.DRAINED
        self.set_aside += turn is Turn.SET_ASIDE
        return turn

    def _unpark(self, key: str, known: dict[str, Connection | None], progress: Progress) -> None:
        """Once it is verified, it is a spooled delivery like any other."""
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
        self._take_turn(bucket.spool_key(delivery), False, progress)

    def _attempt(self, work: Callable[[Progress], _Result]) -> _Result | None:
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
        moment = times.parse(since) or times.EPOCH
        self.backlog_age = max(self.backlog_age, int((clock.now() - moment).total_seconds()))
