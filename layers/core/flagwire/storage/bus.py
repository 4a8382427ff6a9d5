"""Putting events on EventBridge."""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from flagwire.model.event import Event
from flagwire.runtime.aws import Aws, describe, expecting

if TYPE_CHECKING:
    from types_boto3_events.type_defs import PutEventsRequestEntryTypeDef as Entry

SOURCE = "flagwire"
MAX_ENTRIES = 10
# Well inside the service's limit, and quick enough to send within the SDK's timeout.
MAX_REQUEST_BYTES = 250_000


class Bus:
    def __init__(self, aws: Aws, name: str) -> None:
        self._aws = aws
        self._name = name

    def publish(self, events: Iterable[Event]) -> Iterator[tuple[Event, str | None]]:
        """Put events on the bus. Yields each with its fault, which is None if it went out."""
        for batch in self._batches(events):
            entries = [entry for _, entry in batch]
            try:
                results = self._aws.events.put_events(Entries=entries)["Entries"]
            except Exception as error:
                yield from ((event, describe(error)) for event, _ in batch)
                continue
            # Entries fail one by one inside a 200. Only an id shows that an entry went out.
            for position, (event, _) in enumerate(batch):
                result = results[position] if position < len(results) else {}
                went_out = result.get("EventId") and not result.get("ErrorCode")
                yield event, None if went_out else f"PutEvents: {result.get('ErrorCode', 'no id')}"

    def exists(self) -> bool:
        """Ask whether the bus exists. PutEvents cannot tell: on a deleted bus it succeeds."""
        with expecting("ResourceNotFoundException"):
            self._aws.events.describe_event_bus(Name=self._name)
            return True
        return False

    def _batches(self, events: Iterable[Event]) -> Iterator[list[tuple[Event, "Entry"]]]:
        batch: list[tuple[Event, Entry]] = []
        batch_bytes = 0
        for event in events:
            detail = event.detail
            size = len(detail.encode())
            if batch and (len(batch) == MAX_ENTRIES or batch_bytes + size > MAX_REQUEST_BYTES):
                yield batch
                batch, batch_bytes = [], 0
            entry: Entry = {
                "EventBusName": self._name,
                "Source": SOURCE,
                "DetailType": event.type,
                "Detail": detail,
            }
            batch.append((event, entry))
            batch_bytes += size
        if batch:
            yield batch
