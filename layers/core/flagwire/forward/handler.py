"""The forward function. It serves two queues, and requests from `flagwire forward`.

The command has no access to destinations' secrets, so it asks this function to use them.
"""

import logging
import time
from collections.abc import Callable
from functools import cache
from typing import Any

from flagwire.forward import attempt, intake, messages, requests, sender
from flagwire.forward.directory import Directory
from flagwire.forward.messages import WakeUp
from flagwire.forward.sender import Sender
from flagwire.forward.sqs import Queues
from flagwire.runtime import telemetry
from flagwire.runtime.aws import PATIENT, Aws, describe
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.settings import Settings

# Enough for an attempt that has begun, for recording how it went, and for slow calls around those.
SPARE_SECONDS = attempt.TIMEOUT_SECONDS + sender.RECORD_FOR_SECONDS + 12
# An hour of a sender that itself keeps failing. Its wake-up then becomes a dead letter.
MAX_RECEIVES = 48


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
        self._directory = Directory(aws, settings.stack)

    def forward(self, records: list[dict[str, Any]], deadline: Deadline) -> set[str]:
        """Serve a batch of either queue. Returns the ids of the messages that must come again."""
        try:
            # Only the wake-ups' queue has groups.
            if "MessageGroupId" in records[0]["attributes"]:
                for record in records:
                    self._run_sender(record, deadline)
            else:
                intake.take(records, self.aws, self.settings.table, self._directory, self._queues)
        except Exception as error:
            telemetry.log(logging.ERROR, "forward", fault=describe(error))
            return {record["messageId"] for record in records}
        return set()

    def _run_sender(self, record: dict[str, Any], deadline: Deadline) -> None:
        wake_up = messages.parse(record["body"], time.time())
        receives = int(record["attributes"]["ApproximateReceiveCount"])
        if not isinstance(wake_up, WakeUp) or receives > MAX_RECEIVES:
            self._queues.bury(record["body"])
            return
        name = wake_up.destination
        destinations = self._directory.as_of(wake_up.destinations_changed_at)
        if name not in destinations:
            # It may have been added back since, and dropping what it is owed cannot be undone.
            destinations = self._directory.as_of(time.time())
        its_sender = Sender(name, self.aws, self.settings.table, self._queues, deadline)
        if name in destinations:
            its_sender.send_all(destinations[name])
        else:
            its_sender.drop_all(absent_at=self._directory.read_at)
