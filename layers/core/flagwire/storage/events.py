"""Events in the table. An event is pending, and so recovery's business, until it is on the bus."""

import os
from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from botocore.exceptions import ClientError

from flagwire.model.event import Event, tie_break_in
from flagwire.model.notes import Notes
from flagwire.model.text import cut, digest_of_names
from flagwire.model.times import stamp
from flagwire.runtime.aws import Aws, error_code, expecting
from flagwire.runtime.clock import now

FORMAT = "1"
# Evaluations follow end-user traffic, so they get index partitions of their own.
CHANGES = "changes"
EVALUATION_LANES = tuple(f"evaluations#{shard}" for shard in range(4))
LANES = (CHANGES, *EVALUATION_LANES)
EVALUATION_DAYS = 7
# Longer than a vendor's function can run, so that recovery never races one that is still at work.
LEASE = timedelta(seconds=15)
_UNLESS_CONDITION_FAILS = expecting("ConditionalCheckFailedException")


class Pending(NamedTuple):
    id: str
    stored_at: str


class Stored(NamedTuple):
    """What the table already held under an event's id."""

    # The id to answer with. For an echo, it is that of the event which it repeated.
    id: str
    event: Event | None


def key(event_id: str) -> dict[str, Any]:
    return {"pk": {"S": f"event#{event_id}"}, "sk": {"S": "event"}}


def history_key(flag_key: str) -> str:
    return digest_of_names(cut(flag_key))


def lane(event: Event) -> str:
    if event.type != "identity.evaluated":
        return CHANGES
    return EVALUATION_LANES[int(event.id[0], 16) % len(EVALUATION_LANES)]


def to_item(event: Event, stored_at: datetime) -> dict[str, Any]:
    # One JSON string, because DynamoDB's own types cannot hold every JSON value.
    texts = {
        "detail": event.detail,
        "lane": lane(event),
        "occurred": event.order,
        "stored_at": stamp(stored_at),
        "origin": f"{event.vendor}/{event.connection}",
    }
    if event.resource.kind == "flag" and event.resource.key:
        texts["flag"] = history_key(event.resource.key)
    if event.notes != Notes():
        texts["notes"] = event.notes.dump()
        if newer := event.notes.dump_newer():
            texts["newer_notes"] = newer
    attributes = {name: {"S": text} for name, text in texts.items()}
    return {**key(event.id), "format_version": {"N": FORMAT}, **attributes}


def event_in(item: Mapping[str, Any]) -> Event:
    event = Event.model_validate_json(item["detail"]["S"])
    if "notes" in item:
        newer = item["newer_notes"]["S"] if "newer_notes" in item else "{}"
        return event.noted(Notes.parse(item["notes"]["S"], newer))
    return event.noted(tie_break_in(item["occurred"]["S"])) if "occurred" in item else event


def id_in(item: Mapping[str, Any]) -> str:
    return str(item["pk"]["S"].removeprefix("event#"))


class EventStore:
    def __init__(self, aws: Aws, table: str, retention_days: int) -> None:
        self._aws = aws
        self._table = table
        self._retention_days = retention_days

    def add(self, event: Event) -> bool:
        """Store the event as pending. False when it was stored before."""
        return self.add_or_find(event) is None

    def add_or_find(self, event: Event) -> Stored | None:
        moment, writer = now(), {"S": os.urandom(8).hex()}
        pending = {"due": {"S": stamp(moment + LEASE)}, "writer": writer}
        try:
            self._aws.dynamodb.put_item(
                TableName=self._table,
                Item=to_item(event, moment) | pending,
                # The SDK's retry of a write that did take effect must not look like a duplicate.
                ConditionExpression="attribute_not_exists(pk) OR writer = :writer",
                ExpressionAttributeValues={":writer": writer},
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
            )
        except ClientError as error:
            if error_code(error) != "ConditionalCheckFailedException":
                raise
            refusal: Mapping[str, Any] = error.response
            item = refusal.get("Item", {})
            original = item["echo_of"]["S"] if "echo_of" in item else event.id
            return Stored(original, event_in(item) if "detail" in item else None)
        return None

    def has(self, event_id: str) -> bool:
        found = self._aws.dynamodb.get_item(
            TableName=self._table, Key=key(event_id), ProjectionExpression="pk"
        )
        return "Item" in found

    def revise(self, event: Event) -> None:
        """Replace a pending event with what known state has made of it."""
        texts = {"detail": event.detail, "occurred": event.order}
        self._update_pending(event.id, {name: {"S": text} for name, text in texts.items()})

    def withdraw(self, event: Event, echo_of: str) -> None:
        """Take an echo out of every index. Its id stays, so that it is known if it comes again."""
        marks = {"format_version": {"N": FORMAT}, "echo_of": {"S": echo_of}}
        self._aws.dynamodb.put_item(
            TableName=self._table, Item=key(event.id) | marks | self._expiry(event)
        )

    def mark_published(self, event: Event) -> None:
        """Retention starts here, so that a pending event never expires."""
        values = self._expiry(event)
        if event.late:
            values["detail"] = {"S": event.detail}
        self._update_pending(event.id, values, remove="due, writer")

    def release(self, event: Event) -> None:
        """Hand an event to recovery's next run without waiting for the lease to end."""
        self._update_pending(event.id, {"due": {"S": stamp(now())}})

    def due(self, in_lane: str, moment: datetime) -> Iterator[Pending]:
        """Pending events that nobody is working on, the longest untried first."""
        pages = self._aws.dynamodb.get_paginator("query").paginate(
            TableName=self._table,
            IndexName="pending",
            KeyConditionExpression="lane = :lane AND due <= :moment",
            ExpressionAttributeValues={":lane": {"S": in_lane}, ":moment": {"S": stamp(moment)}},
        )
        for page in pages:
            for item in page["Items"]:
                yield Pending(id_in(item), item["stored_at"]["S"])

    def claim(self, event_id: str) -> Event | None:
        """Lease a pending event. None when it is finished or taken: the index can lag."""
        moment = now()
        with _UNLESS_CONDITION_FAILS:
            claimed = self._aws.dynamodb.update_item(
                TableName=self._table,
                Key=key(event_id),
                UpdateExpression="SET due = :lease",
                ConditionExpression="due <= :moment",
                ExpressionAttributeValues={
                    ":lease": {"S": stamp(moment + LEASE)},
                    ":moment": {"S": stamp(moment)},
                },
                ReturnValues="ALL_NEW",
            )
            return event_in(claimed["Attributes"])
        return None

    def _expiry(self, event: Event) -> dict[str, Any]:
        days = self._retention_days if lane(event) == CHANGES else EVALUATION_DAYS
        moment = now() + timedelta(days=days)
        return {"expires_at": {"N": str(int(moment.timestamp()))}} if days else {}

    def _update_pending(self, event_id: str, values: dict[str, Any], remove: str = "") -> None:
        assignments = ", ".join(f"{name} = :{name}" for name in values)
        clauses = (assignments and f"SET {assignments}", remove and f"REMOVE {remove}")
        placeholders: dict[str, Any] = {f":{name}": value for name, value in values.items()}
        # DynamoDB refuses an empty map of values.
        optional: dict[str, Any] = {"ExpressionAttributeValues": placeholders} if values else {}
        with _UNLESS_CONDITION_FAILS:
            self._aws.dynamodb.update_item(
                TableName=self._table,
                Key=key(event_id),
                UpdateExpression=" ".join(filter(None, clauses)),
                ConditionExpression="attribute_exists(due)",
                **optional,
            )
