"""A real EventBridge rule whose target is a queue that can be read."""

import json
from typing import Any

from flagwire.runtime.aws import Aws
from flagwire.storage.bus import SOURCE

EVERYTHING = {"source": [SOURCE]}


class Rule:
    def __init__(self, aws: Aws, bus: str, name: str, pattern: object) -> None:
        self._sqs = aws.client("sqs")
        self.queue_url = self._sqs.create_queue(QueueName=name)["QueueUrl"]
        found = self._sqs.get_queue_attributes(QueueUrl=self.queue_url, AttributeNames=["QueueArn"])
        self.queue_arn: str = found["Attributes"]["QueueArn"]
        aws.events.put_rule(Name=name, EventBusName=bus, EventPattern=json.dumps(pattern))
        aws.events.put_targets(
            Rule=name, EventBusName=bus, Targets=[{"Id": "queue", "Arn": self.queue_arn}]
        )

    def take(self) -> list[dict[str, Any]]:
        """The envelopes that the target has received since the last call."""
        envelopes: list[dict[str, Any]] = []
        while messages := self._receive():
            envelopes += (json.loads(message["Body"]) for message in messages)
            handles = [
                {"Id": m["MessageId"], "ReceiptHandle": m["ReceiptHandle"]} for m in messages
            ]
            self._sqs.delete_message_batch(QueueUrl=self.queue_url, Entries=handles)
            if len(messages) < 10:
                break
        return envelopes

    def _receive(self) -> list[dict[str, str]]:
        received = self._sqs.receive_message(QueueUrl=self.queue_url, MaxNumberOfMessages=10)
        return list(received.get("Messages", []))
