"""Comparison events that wait a minute, in case the webhook for the same change is on its way."""

from collections.abc import Iterator
from datetime import datetime
from typing import Any

from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.runtime.aws import Aws, expecting
from flagwire.runtime.clock import now
from flagwire.state.comparisons import GRACE

FORMAT = "1"
PARTITION = "held"


class Held:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def hold(self, event: Event) -> None:
        """The minute starts when the switch is first seen."""
        # Release 1.1 would drop an environment's reset. Under this name it waits out a rollback.
        until = "held_until" if event.resource.kind == "flag" else "reset_until"
        texts = {"event": event.detail, until: stamp(now() + GRACE)}
        item = _key(event) | {name: {"S": text} for name, text in texts.items()}
        with expecting("ConditionalCheckFailedException"):
            self._aws.dynamodb.put_item(
                TableName=self._table,
                Item=item | {"format_version": {"N": FORMAT}},
                ConditionExpression="attribute_not_exists(pk)",
            )

    def due(self, moment: datetime) -> Iterator[Event]:
        pages = self._aws.dynamodb.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk",
            FilterExpression="held_until <= :moment OR reset_until <= :moment",
            ExpressionAttributeValues={":pk": {"S": PARTITION}, ":moment": {"S": stamp(moment)}},
        )
        for page in pages:
            yield from (Event.model_validate_json(item["event"]["S"]) for item in page["Items"])

    def drop(self, event: Event) -> None:
        self._aws.dynamodb.delete_item(TableName=self._table, Key=_key(event))


def _key(event: Event) -> dict[str, Any]:
    return {"pk": {"S": PARTITION}, "sk": {"S": event.id}}
