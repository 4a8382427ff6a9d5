"""The forward function. It serves the queue, and the command, which may not read its secrets."""

import logging
import time
from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from flagwire.forward import attempt, destination, requests
from flagwire.forward.courier import MAX_WAIT_SECONDS, Courier
from flagwire.forward.destination import Destination
from flagwire.forward.ledger import Ledger
from flagwire.forward.queues import Parcel, Queues
from flagwire.runtime import telemetry
from flagwire.runtime.aws import PATIENT, Aws, describe
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.settings import Settings

# Enough for an attempt that has begun, and for recording how it went.
SPARE_SECONDS = attempt.TIMEOUT_SECONDS + 2 * MAX_WAIT_SECONDS + 14


def make_handler() -> Callable[[Any, Any], dict[str, Any]]:
    forwarder = cache(lambda: Forwarder(Aws(PATIENT), Settings.from_environment()))

    def handler(event: Any, context: Any) -> dict[str, Any]:
        deadline = Deadline(context.get_remaining_time_in_millis() / 1000 - SPARE_SECONDS)
        if "Records" not in event:
            return requests.answer(forwarder().aws, forwarder().settings, event, deadline)
        failed = forwarder().forward(event["Records"], deadline)
        return {"batchItemFailures": [{"itemIdentifier": id_} for id_ in sorted(failed)]}

    return handler


class Forwarder:
    def __init__(self, aws: Aws, settings: Settings) -> None:
        self.aws, self.settings = aws, settings
        self._queues = Queues(aws)
        self._destinations: dict[str, Destination | None] = {}
        self._read_at = 0.0

    def forward(self, records: list[dict[str, Any]], deadline: Deadline) -> set[str]:
        """The ids of the messages that the queue must bring again."""
        self._refresh(records)
        rounds: defaultdict[str, list[tuple[str, Parcel]]] = defaultdict(list)
        for record in records:
            if (parcel := Parcel.parse(record["body"])) is None:
                self._queues.bury(record["body"])
                continue
            for name in self._recipients(parcel):
                rounds[name].append((record["messageId"], parcel._replace(destination=name)))
        # A thread for each destination, so that one which hangs delays no other.
        with ThreadPoolExecutor(max(1, len(rounds))) as threads:
            failed = threads.map(lambda name: self._round(name, rounds[name], deadline), rounds)
            return set().union(*failed)

    def _refresh(self, records: list[dict[str, Any]]) -> None:
        """Every message goes to the destinations that there were when it was queued, or since."""
        newest = max(int(each["attributes"]["SentTimestamp"]) for each in records) / 1000
        if newest + 1 < self._read_at and time.time() - self._read_at < 30:
            return
        for _ in Deadline(3).attempts():
            try:
                started = time.time()
                self._destinations = dict(destination.load(self.aws, self.settings.stack))
                self._read_at = started
                return
            except Exception as error:
                fault = error
        raise fault

    def _recipients(self, parcel: Parcel) -> list[str]:
        if parcel.destination:
            return [parcel.destination] if parcel.destination in self._destinations else []
        return [
            name
            for name, each in self._destinations.items()
            if each is None or each.filters.admit(parcel.event)
        ]

    def _round(self, name: str, parcels: list[tuple[str, Parcel]], deadline: Deadline) -> set[str]:
        ledger = Ledger(self.aws, self.settings.table, name)
        courier = Courier(name, self._destinations[name], ledger, self._queues, deadline)
        failed = set()
        # Those whose turn has come go first, and the rest in the order of their changes.
        for message_id, parcel in sorted(parcels, key=_urgency):
            try:
                courier.deliver(parcel)
            except Exception as error:
                telemetry.log(logging.ERROR, "forward", destination=name, fault=describe(error))
                failed.add(message_id)
        return failed


def _urgency(entry: tuple[str, Parcel]) -> tuple[float, str]:
    parcel = entry[1]
    return parcel.not_before if parcel.has_turn else float("inf"), parcel.event.order
