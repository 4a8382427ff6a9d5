"""What the command asks of the forward function. No answer holds a destination's URL or key."""

import os
from typing import Any

from flagwire.forward import destination
from flagwire.forward.attempt import Result, attempt
from flagwire.forward.ledger import Ledger
from flagwire.forward.queues import Queues
from flagwire.model.change import Change, Message
from flagwire.model.delivery import Delivery
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.runtime import clock
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.settings import Settings


def answer(
    aws: Aws, settings: Settings, request: dict[str, Any], deadline: Deadline
) -> dict[str, Any]:
    if request["flagwire"] == "retry":
        return {"revived": Queues(aws).revive(request["before"], deadline)}
    destinations = dict(destination.load(aws, settings.stack))
    if request["flagwire"] == "test":
        if not (found := destinations.get(request["name"])):
            return {}
        outcome = attempt(found, event := _ping(), event.id)
        return {"is_sent": outcome.result is Result.SENT, "answer": outcome.answer}
    notes = ("sent_at", "failed_at", "failure", "refused_at", "refusal")
    rows = [
        {
            "name": name,
            "kind": each and each.kind,
            "filters": each and each.filters._asdict(),
            **Ledger(aws, settings.table, name).notes(*notes),
        }
        for name, each in sorted(destinations.items())
    ]
    return {"destinations": rows, **Queues(aws).sizes()}


def _ping() -> Event:
    delivery = Delivery("flagwire", "test", Message(b"", clock.now()), os.urandom(16).hex(), {})
    ping = Change("webhook.ping", vendor_event=translate.PING_NAME, kind="webhook")
    return translate.event_of(delivery, ping).but(
        summary="A test from flagwire. No flag has changed."
    )
