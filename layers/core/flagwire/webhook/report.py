"""A request's one log line, and its metrics."""

import logging
from collections.abc import Mapping
from itertools import islice
from typing import Any

from flagwire.pipeline.answer import Answer
from flagwire.runtime import telemetry
from flagwire.signatures import UrlToken
from flagwire.storage import connections
from flagwire.webhook.receiver import Receiver

MAX_LOGGED_IDS = 10


def report(receiver: Receiver, event: Mapping[str, Any], connection: str, answer: Answer) -> None:
    # Where the URL holds a secret, an unknown name may be that secret in the wrong place.
    is_safe = receiver.connections.knows(connection) or (
        connections.NAME.fullmatch(connection) and not isinstance(receiver.vendor.scheme, UrlToken)
    )
    progress = answer.progress
    faults = dict(progress.faults) if progress else {}
    unreadable = bool(progress and progress.unreadable)
    is_calm = answer.code == 200 and not faults and not unreadable
    telemetry.log(
        logging.INFO if is_calm else logging.ERROR if answer.code >= 500 else logging.WARNING,
        "webhook",
        request_id=event["requestContext"].get("requestId"),
        vendor=receiver.vendor.name,
        connection=connection if is_safe else None,
        outcome=answer.status,
        reason=answer.cause or answer.reason,
        event_ids=list(islice(answer.events, MAX_LOGGED_IDS)),
        faults=faults or None,
        parked=answer.parked,
    )
    # Only what calls for attention. Lambda and API Gateway count the ordinary traffic for free.
    counts = {
        "Rejected": int(answer.status == "rejected"),
        "Unreadable": int(unreadable),
        "Deferred": int(answer.status == "deferred"),
    }
    telemetry.record(receiver.settings.stack, {name: n for name, n in counts.items() if n})
