"""SQS's queues with the template's settings, and Lambda's polling of them.

Messages never expire here, and no queue has a redrive policy.
"""

import math
from dataclasses import dataclass
from itertools import count
from random import Random
from typing import Any

from tests.simulation import product
from tests.simulation.aws.errors import invalid
from tests.simulation.history import START
from tests.simulation.lambdas import Lambdas
from tests.simulation.record import Invocation
from tests.simulation.scheduler import Scheduler

# A poller's receive and its delete are each an AWS call.
POLL_SECONDS = 0.01
DEDUPLICATION_SECONDS = 300


@dataclass(eq=False)
class Message:
    id: int
    body: str
    sent_at: float
    visible_at: float
    group: str | None
    receives: int = 0


class Queue:
    def __init__(self, properties: dict[str, Any], mapping: dict[str, Any] | None) -> None:
        """`mapping` is how Lambda polls it, if it does."""
        self.properties, self.mapping = properties, mapping
        self.messages: list[Message] = []
        self.batches_in_flight = 0
        self.received = 0

    @property
    def can_start_a_batch(self) -> bool:
        limit = self.mapping.get("ScalingConfig", {}).get("MaximumConcurrency", math.inf)
        return self.batches_in_flight < limit

    def visible(self, now: float) -> list[Message]:
        """In a FIFO queue, a message that is in flight holds back the rest of its group."""
        held = {each.group for each in self.messages if each.group and each.visible_at > now}
        return [each for each in self.messages if each.visible_at <= now and each.group not in held]


class Sqs:
    def __init__(self, scheduler: Scheduler, lambdas: Lambdas, shuffle: Random | None) -> None:
        """With `shuffle`, a standard queue gives its messages in any order."""
        self._scheduler, self._lambdas, self._shuffle = scheduler, lambdas, shuffle
        self._queues = {url: Queue(*settings) for url, settings in product.queues().items()}
        self.main, self.wake_ups, self.dead = map(self._queues.get, product.QUEUE_URLS)
        self._ids, self._deduplicated = count(), {}

    def send_message(self, **request: Any) -> dict[str, Any]:
        queue, now = self._queues[request["QueueUrl"]], self._scheduler.now
        delay, group = request.get("DelaySeconds", 0), request.get("MessageGroupId")
        if queue.properties.get("FifoQueue"):
            if delay or not group:
                raise invalid("A FIFO message needs a group, and cannot be delayed")
            token = request["MessageDeduplicationId"]
            if now < self._deduplicated.get(token, 0):
                return {}
            self._deduplicated[token] = now + DEDUPLICATION_SECONDS
        if not 0 <= delay <= 900:
            raise invalid("DelaySeconds must be from 0 to 900")
        message = Message(next(self._ids), request["MessageBody"], now, now + delay, group)
        queue.messages.append(message)
        self._poll_at(message.visible_at, queue)
        return {}

    def _poll_at(self, moment: float, queue: Queue) -> None:
        if queue.mapping:
            self._scheduler.at(moment + POLL_SECONDS, lambda: self._poll(queue))

    def _poll(self, queue: Queue) -> None:
        while queue.can_start_a_batch and (visible := queue.visible(self._scheduler.now)):
            if self._shuffle and not queue.properties.get("FifoQueue"):
                self._shuffle.shuffle(visible)
            self._invoke(queue, visible[: queue.mapping["BatchSize"]])

    def _invoke(self, queue: Queue, batch: list[Message]) -> None:
        scheduler = self._scheduler
        hidden_until = scheduler.now + queue.properties["VisibilityTimeout"]
        for message in batch:
            message.visible_at, message.receives = hidden_until, message.receives + 1
        queue.batches_in_flight += 1
        queue.received += len(batch)

        def delete_what_is_done(invocation: Invocation) -> None:
            queue.batches_in_flight -= 1
            failed = {str(each.id) for each in batch}
            if invocation.result:
                failed = {each["itemIdentifier"] for each in invocation.result["batchItemFailures"]}
            for message in batch:
                if str(message.id) not in failed:
                    queue.messages.remove(message)
            if failed:
                self._poll_at(hidden_until, queue)
            self._poll_at(scheduler.now, queue)

        self._lambdas.invoke(
            product.function("forward", "forward"),
            {"Records": list(map(_record, batch))},
            lambda ended: scheduler.at(
                scheduler.now + POLL_SECONDS, lambda: delete_what_is_done(ended)
            ),
        )


def _record(message: Message) -> dict[str, Any]:
    attributes = {
        "SentTimestamp": str(int((START.timestamp() + message.sent_at) * 1000)),
        "ApproximateReceiveCount": str(message.receives),
    }
    if message.group:
        attributes["MessageGroupId"] = message.group
    return {"messageId": str(message.id), "body": message.body, "attributes": attributes}
