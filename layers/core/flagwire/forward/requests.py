"""What the command asks of the forward function. No answer holds a destination's URL or key."""

import os
import time
from typing import Any

from flagwire.forward import destination
from flagwire.forward.attempt import Result, attempt
from flagwire.forward.destination import Destination
from flagwire.forward.messages import WakeUp
from flagwire.forward.sqs import Queues
from flagwire.model.change import Change, Message
from flagwire.model.delivery import Delivery
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.runtime import clock
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.settings import Settings
from flagwire.storage import destination_status
from flagwire.storage.outbox import Outbox


def answer(
    aws: Aws, settings: Settings, request: dict[str, Any], deadline: Deadline
) -> dict[str, Any]:
    destinations = dict(destination.load(aws, settings.stack))
    queues = Queues(aws)
    if request["flagwire"] == "retry":
        # After a rollback and another upgrade, nothing else may be about to wake a sender.
        for name in destinations:
            queues.wake(WakeUp(name, time.time()))
        return {"revived": queues.revive(request["before"], deadline)}
    if request["flagwire"] == "test":
        if not (found := destinations.get(request["name"])):
            return {}
        outcome = attempt(found, event := _ping(), event.id)
        return {"is_sent": outcome.result is Result.SENT, "answer": outcome.answer}
    rows = [_row(aws, settings.table, name, each) for name, each in sorted(destinations.items())]
    sizes = queues.sizes()
    sizes["waiting"] += sum(row["waiting"] for row in rows)
    return {"destinations": rows, **sizes}


def _row(aws: Aws, table: str, name: str, found: Destination | None) -> dict[str, Any]:
    status = destination_status.read(aws, table, name)
    return {
        "name": name,
        "kind": found and found.kind,
        "filters": found and found.filters._asdict(),
        "sent_at": status.sent_at or None,
        "failed_at": status.failed_at or None,
        "failure": status.failure or None,
        "refused_at": status.refused_at or None,
        "refusal": status.refusal or None,
        "waiting": Outbox(aws, table, name).count(),
    }


def _ping() -> Event:
    delivery = Delivery("flagwire", "test", Message(b"", clock.now()), os.urandom(16).hex(), {})
    ping = Change("webhook.ping", vendor_event=translate.PING_NAME, kind="webhook")
    return translate.event_of(delivery, ping).but(
        summary="A test from flagwire. No flag has changed."
    )
