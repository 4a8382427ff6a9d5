"""The events that one destination is still owed."""

import json
import time
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from flagwire.model.event import Event
from flagwire.runtime.aws import Aws
from flagwire.storage import table as tables

FORMAT = "1"
# As long as a dead letter. An entry waits over 12 hours only if no sender can run.
KEEP_SECONDS = 14 * 86400
# What one reading stops at. That is about 5,000 ordinary events.
MAX_READ_BYTES = 8_000_000
_PAGE_SIZE = 100
# Within DynamoDB's limits. An event of flagwire's own is at most half this large.
_MAX_EVENT_BYTES, _MAX_KEY_BYTES = 398_000, 500


class Entry(NamedTuple):
    event: Event
    # What the ledger knows it by.
    id: str
    # Times are epoch seconds. A dead letter that is retried is queued anew.
    queued_at: float
    # A switch, or the end of a flag that may have been on. It goes before all others.
    is_urgent: bool = False
    # It has been a dead letter.
    was_refused: bool = False
    # A chat refused the group that it was in, so it gets a post of its own.
    goes_alone: bool = False
    failures: int = 0
    failed_at: float = 0
    # Set when it is read, so that it is replaced or removed under the key that it really has.
    stored_key: str = ""

    @property
    def sort_key(self) -> str:
        priority = "1-urgent" if self.is_urgent else "2-other"
        return self.stored_key or f"{priority}#{self.event.order}#{self.id}"

    @property
    def fits(self) -> bool:
        """Whether the table can hold it. Anyone who may write to the bus could send a larger."""
        return (
            len(_detail(self.event)) <= _MAX_EVENT_BYTES
            and len(json.dumps(self.sort_key)) <= _MAX_KEY_BYTES
        )


class Outbox:
    def __init__(self, aws: Aws, table: str, destination: str) -> None:
        self._aws, self._table = aws, table
        self._partition = f"forward-outbox#{destination}"

    def put(self, entries: Iterable[Entry]) -> None:
        """Add these, or replace them."""
        tables.put_all(self._aws, self._table, map(self._item, entries))

    def remove(self, entries: Iterable[Entry]) -> None:
        keys = (tables.key(self._partition, entry.sort_key) for entry in entries)
        tables.delete_all(self._aws, self._table, keys)

    def read(self) -> Iterator[Entry]:
        """The urgent entries and then the others, each oldest first.

        It reads lazily, and stops at MAX_READ_BYTES. The rest come into view as these are removed.
        """
        size = 0
        for item in tables.items(self._aws, self._table, self._partition, page_size=_PAGE_SIZE):
            yield _entry_in(item)
            size += len(item["event"]["B"])
            if size > MAX_READ_BYTES:
                return

    def count(self) -> int:
        pages = self._aws.dynamodb.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk",
            ExpressionAttributeValues=tables.texts({":pk": self._partition}),
            Select="COUNT",
            ConsistentRead=True,
        )
        return sum(page["Count"] for page in pages)

    def _item(self, entry: Entry) -> dict[str, Any]:
        progress = entry._asdict()
        del progress["event"], progress["stored_key"]
        return tables.key(self._partition, entry.sort_key) | {
            "format_version": {"N": FORMAT},
            "event": {"B": _detail(entry.event)},
            "progress": {"S": json.dumps(progress)},
            "expires_at": {"N": str(int(time.time() + KEEP_SECONDS))},
        }


def _detail(event: Event) -> bytes:
    return event.detail.encode()


def _entry_in(item: tables.Item) -> Entry:
    progress = json.loads(item["progress"]["S"])
    known = {name: value for name, value in progress.items() if name in Entry._fields}
    return Entry(Event.model_validate_json(item["event"]["B"]), stored_key=item["sk"]["S"], **known)
