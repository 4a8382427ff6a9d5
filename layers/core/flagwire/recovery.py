"""Finishes, each minute, whatever a vendor's function could not."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable
from functools import cache, partial
from typing import Any

from flagwire import bucket, telemetry, times
from flagwire.aws import PATIENT, Aws, describe
from flagwire.deadline import Deadline
from flagwire.pipeline import Pipeline, Progress
from flagwire.settings import Settings
from flagwire.store import CHANGES, EVALUATION_LANES

# The shares of the function's time by which each sweep must stop, so that none starves the next.
PENDING_CHANGES_UNTIL, SPOOL_UNTIL, PENDING_EVALUATIONS_UNTIL = 0.4, 0.7, 0.8


class RecoveryFailed(Exception):
    """The run cannot vouch for the backlog, so it withholds the metric that shows it alive."""


def make_handler() -> Callable[[object, Any], dict[str, Any]]:
    @cache
    def parts() -> tuple[Pipeline, Settings]:
        settings = Settings.from_environment()
        return Pipeline(Aws(PATIENT), settings), settings

    def handler(event: object, context: Any) -> dict[str, Any]:
        pipeline, settings = parts()
        run = Run(pipeline)
        run.sweep(context.get_remaining_time_in_millis() / 1000)
        report = {
            "published": run.published,
            "drained": run.drained,
            "backlog_age": run.backlog_age,
            "faults": dict(run.faults),
        }
        if run.published or run.drained or run.faults:
            level = logging.WARNING if run.faults else logging.INFO
            telemetry.log(level, "recovery", request_id=context.aws_request_id, **report)
        metrics = {"Unreadable": run.unreadable} if run.unreadable else {}
        if not run.is_blind:
            metrics["BacklogAge"] = run.backlog_age
        telemetry.record(settings.stack, metrics)
        if run.is_blind:
            raise RecoveryFailed(", ".join(run.faults))
        return report

    return handler


class Run:
    """One invocation. What it leaves undone stays where it is, for the next."""

    def __init__(self, pipeline: Pipeline) -> None:
        self._pipeline = pipeline
        self._started = times.now()
        self.published = self.drained = self.unreadable = self.backlog_age = 0
        self.faults: Counter[str] = Counter()
        self.is_blind = False

    def sweep(self, seconds: float) -> None:
        sweeps: list[tuple[Callable[[Deadline], None], Deadline]] = [
            (partial(self._finish_pending, [CHANGES]), Deadline(seconds * PENDING_CHANGES_UNTIL)),
            (self._drain_spool, Deadline(seconds * SPOOL_UNTIL)),
            (
                partial(self._finish_pending, EVALUATION_LANES),
                Deadline(seconds * PENDING_EVALUATIONS_UNTIL),
            ),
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
        for key in self._pipeline.bucket.keys("spool/"):
            if deadline.passed:
                self._left_waiting(bucket.received_at(key))
                return
            if not self._attempt(partial(self._drain, key, deadline)):
                self._left_waiting(bucket.received_at(key))

    def _finish(self, event_id: str, progress: Progress) -> bool:
        # One at a time: EventBridge can refuse a whole request on account of one entry.
        if event := self._pipeline.store.claim(event_id):
            self._pipeline.publish([event], progress)
        return not progress.faults

    def _drain(self, key: str, deadline: Deadline, progress: Progress) -> bool:
        delivery = self._pipeline.bucket.spooled(key)
        self._pipeline.process(delivery, progress, deadline)
        self.unreadable += bool(progress.unreadable)
        if self._pipeline.safeguard(delivery, progress):
            return False
        self._pipeline.bucket.delete(key)
        self.drained += 1
        return True

    def _attempt(self, work: Callable[[Progress], bool]) -> bool:
        progress = Progress()
        try:
            return work(progress)
        except Exception as error:
            progress.faults[describe(error)] += 1
            return False
        finally:
            self.published += progress.published
            self.faults += progress.faults

    def _left_waiting(self, since: str) -> None:
        moment = times.parse(since) or times.EPOCH
        self.backlog_age = max(self.backlog_age, int((times.now() - moment).total_seconds()))
