"""One vendor's webhook: verify, run the pipeline, and answer before the vendor gives up."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from flagwire import normalize
from flagwire.aws import Aws
from flagwire.change import Message, Vendor
from flagwire.connections import FIRST_LOAD_WAIT_SECONDS, Connections, Mismatch, SecretsUnavailable
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.event import Event
from flagwire.parking import Parking
from flagwire.pipeline import Pipeline, Progress
from flagwire.settings import Settings
from flagwire.signatures import Claim, Request

MAX_BODY_BYTES = 4 * 1024 * 1024
# Seconds from the start. They shrink in proportion for a vendor that waits less than five.
START_WORK_UNTIL = 1.5
WAIT_FOR_WORK_UNTIL = 2.6
ANSWER_BY = 3.7
# Of the time that a vendor waits, this much is left for the network and a cold start.
RESERVED_SECONDS = 1.0
_USUAL_SECONDS = ANSWER_BY
# How long the table gets for another try, between two tries of the spool.
TABLE_RETRY_SECONDS = 0.5
MAX_NAMED_EVENTS = 10_000


class Answer(NamedTuple):
    code: int
    status: str
    reason: str | None = None
    # For the log, where it says more than a stranger should learn.
    cause: str | None = None
    events: Mapping[str, str] = {}
    progress: Progress | None = None
    parked: bool | None = None


class Refused(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


class _Limits(NamedTuple):
    secrets: Deadline
    start_work: Deadline
    wait_for_work: Deadline
    answer: Deadline


class Receiver:
    def __init__(self, vendor: Vendor, aws: Aws, settings: Settings) -> None:
        self.vendor = vendor
        self.settings = settings
        self.connections = Connections(aws, settings.stack, vendor.name)
        self._pipeline = Pipeline(aws, settings)
        self._parking = Parking(aws, settings.bucket)

    def receive(self, connection: str, request: Request, received_at: datetime) -> Answer:
        seconds = (FIRST_LOAD_WAIT_SECONDS, START_WORK_UNTIL, WAIT_FOR_WORK_UNTIL, ANSWER_BY)
        share = min(1.0, (self.vendor.waits_seconds - RESERVED_SECONDS) / _USUAL_SECONDS)
        limits = _Limits(*(Deadline(each * share) for each in seconds))
        try:
            delivery = self._verify(connection, request, received_at, limits)
        except Refused as refused:
            return refused.answer

        progress = Progress()
        self._work(delivery, progress, limits.start_work, limits.wait_for_work)
        if progress.complete and not (progress.unreadable or progress.truncated):
            return _finished(progress)
        return self._safeguard(delivery, progress, limits)

    def _verify(
        self, name: str, request: Request, received_at: datetime, limits: _Limits
    ) -> Delivery:
        """Apart from `Parked.verified`, the only way to a delivery, and so to a translator."""
        if len(request.body) > MAX_BODY_BYTES:
            raise Refused(Answer(413, "rejected", "body over 4 MiB"))
        claim = self.vendor.scheme.claim(request)
        if claim is None:
            raise Refused(Answer(401, "rejected", "signature missing"))
        try:
            connection = self.connections.verify(name, claim.matches, limits.secrets)
        except Mismatch as mismatch:
            raise Refused(Answer(401, "rejected", "signature wrong", str(mismatch))) from None
        except SecretsUnavailable as fault:
            answer = Answer(503, "unavailable", "the secret cannot be read", str(fault))
            raise Refused(self._park(answer, name, request, claim, received_at, limits)) from None
        if claim.has_expired(received_at, self.settings.tolerance_seconds):
            raise Refused(Answer(401, "rejected", "signature expired"))
        message = Message(request.body, received_at, claim.delivery_id)
        nonce = os.urandom(16).hex()
        return Delivery(self.vendor.name, name, message, nonce, connection.environments)

    def _park(
        self,
        answer: Answer,
        name: str,
        request: Request,
        claim: Claim,
        at: datetime,
        limits: _Limits,
    ) -> Answer:
        """Most vendors will not send it again, so recovery verifies it once that is possible."""
        progress, parked = Progress(), False
        try:
            if not claim.has_expired(at, self.settings.tolerance_seconds):
                parked = self._parking.park(self.vendor, name, request, at, limits.answer)
        except Exception as error:
            progress.failed(error)
        return answer._replace(parked=parked, progress=progress)

    def _work(self, delivery: Delivery, progress: Progress, start: Deadline, end: Deadline) -> None:
        try:
            end.wait_for(lambda: self._pipeline.process(delivery, progress, start))
        except Exception as error:
            progress.failed(error)

    def _safeguard(self, delivery: Delivery, progress: Progress, limits: _Limits) -> Answer:
        """Try the bucket and the table in turn, until one has it all or time is up."""
        for _ in limits.answer.attempts():
            try:
                if limits.answer.wait_for(lambda: self._pipeline.safeguard(delivery, progress)):
                    return _deferred(delivery, progress, limits.answer)
                return _finished(progress)
            except Exception as error:
                progress.failed(error)
            if not progress.complete:
                rest = delivery._replace(position=progress.position)
                turn = limits.answer.within(TABLE_RETRY_SECONDS)
                self._work(rest, progress, turn, turn)
            if progress.complete and not progress.unreadable:
                return _finished(progress)
        reason = "neither the table nor the spool took it"
        return Answer(503, "unavailable", reason, progress=progress)


def _finished(progress: Progress) -> Answer:
    if progress.events:
        status, reason = "accepted" if progress.new else "duplicate", progress.unreadable
    elif progress.unreadable:
        status, reason = "unreadable", progress.unreadable
    else:
        status, reason = "ignored", "not a change"
    return Answer(200, status, reason, progress.unreadable, dict(progress.events), progress)


def _deferred(delivery: Delivery, progress: Progress, answer_by: Deadline) -> Answer:
    """The delivery is safe. Name its waiting events too, as far as time allows."""
    rest = normalize.read(delivery._replace(position=progress.position))
    events, limit = dict(progress.events), answer_by.within(1.0)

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
