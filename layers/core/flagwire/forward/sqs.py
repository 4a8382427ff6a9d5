"""Forwarding's three queues: the main one, the senders' wake-ups, and the dead letters."""

import math
import os
import time
from collections.abc import Iterator
from typing import Any

from flagwire.forward import messages
from flagwire.forward.messages import QueuedEvent, WakeUp
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline

MAX_DELAY_SECONDS = 900


class Queues:
    def __init__(self, aws: Aws) -> None:
        self._sqs = aws.client("sqs")
        self._main = os.environ["FORWARD_QUEUE_URL"]
        self._dead = os.environ["FORWARD_DEAD_LETTER_URL"]

    def add(self, body: str, after_seconds: float = 0) -> None:
        delay = max(0, min(math.ceil(after_seconds), MAX_DELAY_SECONDS))
        self._sqs.send_message(QueueUrl=self._main, MessageBody=body, DelaySeconds=delay)

    def wake(self, wake_up: WakeUp) -> None:
        self._sqs.send_message(
            QueueUrl=os.environ["FORWARD_WAKE_UP_URL"],
            MessageBody=wake_up.dump(),
            MessageGroupId=wake_up.destination,
            MessageDeduplicationId=os.urandom(16).hex(),
        )

    def wake_later(self, destination: str, seconds: float) -> None:
        """A FIFO queue cannot delay one message, so this waits in the main queue."""
        self.add(WakeUp(destination).dump(), seconds)

    def bury(self, body: str) -> None:
        self._sqs.send_message(QueueUrl=self._dead, MessageBody=body)

    def sizes(self) -> dict[str, int]:
        """SQS counts approximately."""
        return {"waiting": self._size(self._main), "dead_letters": self._size(self._dead)}

    def revive(self, buried_before: float, deadline: Deadline) -> int:
        """Start dead letters afresh. One that is refused again meanwhile stays dead."""
        revived, left = 0, []
        for letter in self._dead_letters(deadline):
            message = messages.parse(letter["Body"], time.time())
            if message is None or int(letter["Attributes"]["SentTimestamp"]) > buried_before * 1000:
                left.append(letter["ReceiptHandle"])
                continue
            if isinstance(message, QueuedEvent):
                message = message._replace(first_tried_at=time.time())
            self.add(message.dump())
            self._sqs.delete_message(QueueUrl=self._dead, ReceiptHandle=letter["ReceiptHandle"])
            revived += 1
        for handle in left:
            self._sqs.change_message_visibility(
                QueueUrl=self._dead, ReceiptHandle=handle, VisibilityTimeout=0
            )
        return revived

    def _dead_letters(self, deadline: Deadline) -> Iterator[dict[str, Any]]:
        while not deadline.passed:
            # Only a long poll asks every one of SQS's servers.
            found = self._sqs.receive_message(
                QueueUrl=self._dead,
                MaxNumberOfMessages=10,
                WaitTimeSeconds=1,
                VisibilityTimeout=60,
                MessageSystemAttributeNames=["SentTimestamp"],
            )
            if not found.get("Messages"):
                return
            yield from found["Messages"]

    def _size(self, url: str) -> int:
        names = [f"ApproximateNumberOfMessages{state}" for state in ("", "NotVisible", "Delayed")]
        found = self._sqs.get_queue_attributes(QueueUrl=url, AttributeNames=names)["Attributes"]
        return sum(int(found.get(name, 0)) for name in names)
