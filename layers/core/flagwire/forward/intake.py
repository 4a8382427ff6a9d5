"""Puts each queued event in the outbox of every destination that wants it, and wakes their senders.

It never calls a destination, so the queue keeps moving whatever they do. Doing it twice is
harmless: a sender drops what the ledger shows that it has sent.
"""

import logging
import time
from collections import defaultdict
from typing import Any

from flagwire.destination_kit import story
from flagwire.forward import messages
from flagwire.forward.directory import Destinations, Directory
from flagwire.forward.messages import QueuedEvent, WakeUp
from flagwire.forward.sqs import Queues
from flagwire.runtime import telemetry
from flagwire.runtime.aws import Aws
from flagwire.storage.outbox import Entry, Outbox

# By how much SQS's clock may be behind ours.
MARGIN_SECONDS = 1


def take(
    records: list[dict[str, Any]], aws: Aws, table: str, directory: Directory, queues: Queues
) -> None:
    newest = max(int(record["attributes"]["SentTimestamp"]) for record in records) / 1000
    destinations = directory.as_of(newest + MARGIN_SECONDS)
    owed: defaultdict[str, list[Entry]] = defaultdict(list)
    for record in records:
        message = messages.parse(record["body"], time.time())
        if isinstance(message, WakeUp):
            # A sender's delayed wake-up is due. It is passed on below, with no new entries.
            owed.setdefault(message.destination, [])
        elif message and (entry := _entry(message)).fits:
            for name in _recipients(message, destinations):
                owed[name].append(entry)
        else:
            queues.bury(record["body"])
    for name, entries in owed.items():
        Outbox(aws, table, name).put(entries)
        queues.wake(WakeUp(name, directory.changed_at))


def _entry(queued: QueuedEvent) -> Entry:
    return Entry(
        queued.event,
        queued.id,
        queued.first_tried_at,
        is_urgent=story.must_be_named(queued.event),
        was_refused=queued.refusal is not None,
    )


def _recipients(queued: QueuedEvent, destinations: Destinations) -> list[str]:
    if queued.destination in destinations:
        return [queued.destination]
    if queued.destination:
        about = {"destination": queued.destination, "event_id": queued.event.id}
        telemetry.log(logging.WARNING, "forward", result="its destination is gone", **about)
        return []
    # Nobody knows what a malformed one wants, so it gets everything, as dead letters.
    return [
        name
        for name, each in destinations.items()
        if each is None or each.filters.admit(queued.event)
    ]
