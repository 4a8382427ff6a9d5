"""One vendor's webhook: verify, run the pipeline, and answer within four seconds."""

import os
from collections.abc import Mapping
from contextlib import suppress
from datetime import datetime
from itertools import islice
from typing import NamedTuple

from flagwire import normalize
from flagwire.aws import Aws, describe
from flagwire.change import Message, Vendor
from flagwire.connections import Connections, Mismatch, SecretsUnavailable
from flagwire.deadline import Deadline
from flagwire.delivery import Delivery
from flagwire.event import Event
from flagwire.pipeline import Pipeline, Progress
from flagwire.settings import Settings
from flagwire.signatures import Request
from flagwire.times import to_milliseconds

MAX_BODY_BYTES = 4 * 1024 * 1024
# Seconds from the start. Flipswitch waits five, and the cold start counts against them.
START_WORK_UNTIL = 1.5
WAIT_FOR_WORK_UNTIL = 2.6
ANSWER_BY = 3.7
MAX_NAMED_EVENTS = 10_000


class Answer(NamedTuple):
    code: int
    status: str
    reason: str | None = None
    # For the log, where it says more than a stranger should learn.
    cause: str | None = None
    events: Mapping[str, str] = {}
    progress: Progress | None = None


class Refused(Exception):
    def __init__(self, answer: Answer) -> None:
        self.answer = answer


class Receiver:
    def __init__(self, vendor: Vendor, aws: Aws, settings: Settings) -> None:
        self.vendor = vendor
        self.settings = settings
        self.connections = Connections(aws, settings.stack, vendor.name)
        self._pipeline = Pipeline(aws, settings)

    def receive(self, connection: str, request: Request, received_at: datetime) -> Answer:
        start_work, wait_for_work, answer_by = map(
            Deadline, (START_WORK_UNTIL, WAIT_FOR_WORK_UNTIL, ANSWER_BY)
        )
        try:
            delivery = self._verify(connection, request, received_at)
        except Refused as refused:
            return refused.answer

        progress = Progress()
        try:
            wait_for_work.wait_for(lambda: self._pipeline.process(delivery, progress, start_work))
        except Exception as error:
            progress.faults[describe(error)] += 1
        if progress.complete and not (progress.unreadable or progress.truncated):
            return _finished(progress)

        try:
            spooled = answer_by.wait_for(lambda: self._pipeline.safeguard(delivery, progress))
        except Exception as error:
            progress.faults[describe(error)] += 1
            if progress.complete and not progress.unreadable:
                return _finished(progress)
            reason = "neither the table nor the spool took it"
            return Answer(503, "unavailable", reason, progress=progress)
        return _deferred(delivery, progress, answer_by) if spooled else _finished(progress)

    def _verify(self, name: str, request: Request, received_at: datetime) -> Delivery:
        """The only way to a delivery, and so to a translator."""
        if len(request.body) > MAX_BODY_BYTES:
            raise Refused(Answer(413, "rejected", "body over 4 MiB"))
        claim = self.vendor.scheme.claim(request)
        if claim is None:
            raise Refused(Answer(401, "rejected", "signature missing"))
        try:
            connection = self.connections.verify(name, claim.matches)
        except Mismatch as mismatch:
            raise Refused(Answer(401, "rejected", "signature wrong", str(mismatch))) from None
        except SecretsUnavailable as fault:
            answer = Answer(503, "unavailable", "the secret cannot be read", str(fault))
            raise Refused(answer) from None
        if claim.signed_at_ms is not None:
            skew_ms = abs(to_milliseconds(received_at) - claim.signed_at_ms)
            if skew_ms > self.settings.tolerance_seconds * 1000:
                raise Refused(Answer(401, "rejected", "signature expired"))
        message = Message(request.body, received_at, claim.delivery_id)
        nonce = os.urandom(16).hex()
        return Delivery(self.vendor.name, name, message, nonce, connection.environments)


def _finished(progress: Progress) -> Answer:
    if progress.events:
        status, reason = "accepted" if progress.new else "duplicate", None
    elif progress.unreadable:
        status, reason = "unreadable", progress.unreadable
    else:
        status, reason = "ignored", "not a change"
    return Answer(200, status, reason, progress.unreadable, dict(progress.events), progress)


def _deferred(delivery: Delivery, progress: Progress, answer_by: Deadline) -> Answer:
    """The delivery is safe. Name its waiting events too, as far as time allows."""
    rest = normalize.read(delivery._replace(position=progress.position))
    events, limit = dict(progress.events), Deadline(min(1.0, answer_by.remaining))

    def name_the_rest() -> None:
        for item in islice(rest, MAX_NAMED_EVENTS):
            if isinstance(item, Event):
                events[item.id] = item.type
            if limit.passed:
                return

    with suppress(TimeoutError):
        limit.wait_for(name_the_rest)
    reason = "spooled; recovery will finish it"
    return Answer(200, "deferred", reason, events=dict(events), progress=progress)
