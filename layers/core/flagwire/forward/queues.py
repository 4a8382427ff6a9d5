"""The forwarding queue and its dead letters. Each holds the bus's envelopes and our parcels."""

import json
import os
import time
from collections.abc import Iterator
from typing import Any, NamedTuple

from flagwire.model.event import Event
from flagwire.model.text import digest
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline

FORMAT = 1
MAX_DELAY_SECONDS = 900


class Parcel(NamedTuple):
    """One event. Until it has a destination, it is for every one that wants it."""

    event: Event
    # What repeats are known by. A replay is no repeat of the original, so it has its own.
    id: str
    # Epoch times.
    first_tried_at: float
    destination: str | None = None
    attempts: int = 0
    not_before: float = 0
    # Set when `not_before` is a turn that was reserved for it.
    has_turn: bool = False
    # Why it is a dead letter, or was one.
    refusal: str | None = None

    def dump(self) -> str:
        return json.dumps(
            {"format_version": FORMAT, **self._asdict(), "event": self.event.model_dump()}
        )

    @classmethod
    def parse(cls, body: str) -> "Parcel | None":
        try:
            stored = json.loads(body)
            if "detail" in stored:
                event = Event.model_validate(stored["detail"])
                id_ = f"{event.id}-{digest(stored['id'])[:8]}" if event.replayed else event.id
                return cls(event, id_, time.time())
            fields = {name: stored[name] for name in cls._fields}
            fields["event"] = Event.model_validate(stored["event"])
            return cls(**fields)
        except (ValueError, LookupError, TypeError):
            return None


class Queues:
    def __init__(self, aws: Aws) -> None:
        self._sqs = aws.client("sqs")
        self._waiting = os.environ["FORWARD_QUEUE_URL"]
        self._dead = os.environ["FORWARD_DEAD_LETTER_URL"]

    def send(self, parcel: Parcel, seconds: float = 0) -> None:
        delay = max(0, min(int(seconds), MAX_DELAY_SECONDS))
        self._sqs.send_message(
            QueueUrl=self._waiting, MessageBody=parcel.dump(), DelaySeconds=delay
        )

    def bury(self, body: str) -> None:
        self._sqs.send_message(QueueUrl=self._dead, MessageBody=body)

    def sizes(self) -> dict[str, int]:
        """SQS counts approximately."""
        return {"waiting": self._size(self._waiting), "dead_letters": self._size(self._dead)}

    def revive(self, buried_before: float, deadline: Deadline) -> int:
        """Start dead letters afresh. One that is refused again meanwhile stays dead."""
        revived, left = 0, []
        for message in self._dead_letters(deadline):
            parcel = Parcel.parse(message["Body"])
            if parcel is None or int(message["Attributes"]["SentTimestamp"]) > buried_before * 1000:
                left.append(message["ReceiptHandle"])
                continue
            self.send(
                parcel._replace(
                    first_tried_at=time.time(), attempts=0, not_before=0, has_turn=False
                )
            )
            self._sqs.delete_message(QueueUrl=self._dead, ReceiptHandle=message["ReceiptHandle"])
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
