"""Sees one destination's parcels through: each is sent, queued for later, or a dead letter."""

import logging
import math
import os
import random
import time
from contextlib import suppress

from flagwire import destinations
from flagwire._compat.forward_1.ledger import Ledger
from flagwire._compat.forward_1.queues import MAX_DELAY_SECONDS, Parcel, Queues
from flagwire.forward import attempt
from flagwire.forward.attempt import Attempt, Result
from flagwire.forward.destination import Destination
from flagwire.model import times
from flagwire.runtime import clock, telemetry
from flagwire.runtime.deadline import Deadline

RETRY_FOR_SECONDS = 12 * 3600
FIRST_BACK_OFF_SECONDS = 2
# A turn that is this near is waited for. Any other is waited for in the queue, until it is.
MAX_WAIT_SECONDS = 3
# A turn is missed once it is this long past, since sending then would crowd the next one.
TURN_SECONDS = 0.15
# A destination that hangs holds a whole invocation, so it is left alone for a while.
PAUSE_AFTER_NO_ANSWER_SECONDS = 20


class Courier:
    def __init__(
        self,
        name: str,
        destination: Destination | None,
        ledger: Ledger,
        queues: Queues,
        deadline: Deadline,
    ) -> None:
        """After the deadline it starts no attempt."""
        self._name, self._destination = name, destination
        self._ledger, self._queues, self._deadline = ledger, queues, deadline

    def deliver(self, parcel: Parcel) -> None:
        """Raises if it could do none of the three. The queue then brings the message again."""
        if self._destination is None:
            self._give_up(parcel, "its parameter is malformed")
            return
        if parcel.not_before - time.time() > MAX_WAIT_SECONDS + 1 or self._deadline.passed:
            self._queue(parcel)
            return
        claimant = os.urandom(8).hex()
        if not self._ledger.claim(parcel.id, claimant):
            return
        parcel = self._with_turn(parcel, destinations.load(self._destination.kind).interval_seconds)
        if parcel.not_before - time.time() > MAX_WAIT_SECONDS + 1:
            self._ledger.release(parcel.id)
            self._queue(parcel)
            return
        time.sleep(max(0.0, parcel.not_before - time.time()))
        outcome = attempt.attempt(self._destination, parcel.event, parcel.id)
        if outcome.result is Result.SENT:
            self._sent(parcel)
        else:
            self._failed(parcel, outcome)

    def _with_turn(self, parcel: Parcel, interval: float) -> Parcel:
        if parcel.has_turn and time.time() <= parcel.not_before + TURN_SECONDS:
            return parcel
        time.sleep(max(0.0, parcel.not_before - time.time()))
        return parcel._replace(not_before=self._ledger.take_turn(interval), has_turn=True)

    def _sent(self, parcel: Parcel) -> None:
        """No fault from here on may bring the message again."""
        for _ in Deadline(5).attempts():
            with suppress(Exception):
                self._ledger.mark_sent(parcel.id)
                break
        mended = {"refusal": None} if parcel.refusal else {}
        with suppress(Exception):
            self._ledger.note(sent_at=times.stamp(clock.now()), failure=None, **mended)

    def _failed(self, parcel: Parcel, outcome: Attempt) -> None:
        self._ledger.release(parcel.id)
        remaining = parcel.first_tried_at + RETRY_FOR_SECONDS - time.time()
        if outcome.result is Result.REFUSED or remaining <= 0:
            suffix = "" if outcome.result is Result.REFUSED else ", for 12 hours"
            self._give_up(parcel, outcome.answer + suffix)
            return
        asked = min(outcome.retry_after or 0, remaining)
        back_off = min(FIRST_BACK_OFF_SECONDS * 2 ** min(parcel.attempts, 20), MAX_DELAY_SECONDS)
        wait = max(asked, random.uniform(back_off / 2, back_off))
        self._queue(
            parcel._replace(
                attempts=parcel.attempts + 1, not_before=time.time() + wait, has_turn=False
            )
        )
        self._log(logging.WARNING, "will retry", parcel, outcome.answer)
        with suppress(Exception):
            self._ledger.note(failed_at=times.stamp(clock.now()), failure=outcome.answer)
            if asked or outcome.is_hanging:
                self._ledger.pause(min(asked or PAUSE_AFTER_NO_ANSWER_SECONDS, MAX_DELAY_SECONDS))

    def _give_up(self, parcel: Parcel, reason: str) -> None:
        self._ledger.note(refused_at=times.stamp(clock.now()), refusal=reason, failure=None)
        self._queues.bury(parcel._replace(refusal=reason).dump())
        self._log(logging.ERROR, "dead letter", parcel, reason)

    def _queue(self, parcel: Parcel) -> None:
        """One with a turn comes back a little early, since the queue does not keep exact time."""
        wait = parcel.not_before - time.time()
        self._queues.send(
            parcel, wait - MAX_WAIT_SECONDS + 1 if parcel.has_turn else math.ceil(wait)
        )

    def _log(self, level: int, outcome: str, parcel: Parcel, reason: str) -> None:
        fields = {
            "destination": self._name,
            "event_id": parcel.event.id,
            "attempt": parcel.attempts + 1,
        }
        telemetry.log(level, "forward", result=outcome, answer=reason, **fields)
