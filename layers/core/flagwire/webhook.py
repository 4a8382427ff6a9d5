"""A vendor's Lambda handler: API Gateway's event in, an HTTP answer and one log line out."""

import base64
import json
import logging
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from itertools import islice
from typing import Any

from flagwire import connections, store, telemetry, warm_up
from flagwire.aws import IMPATIENT, Aws
from flagwire.change import Vendor
from flagwire.cold_start import paused_gc
from flagwire.deadline import Deadline
from flagwire.receiver import Answer, Receiver
from flagwire.settings import Settings
from flagwire.signatures import Request, UrlToken
from flagwire.times import from_milliseconds

Handler = Callable[[dict[str, Any], Any], dict[str, Any]]
MAX_LOGGED_IDS = 10
HEARTBEAT_SECONDS = 5


def handler_for(vendor: Vendor) -> Handler:
    aws = cache(lambda: Aws(IMPATIENT))
    receiver = cache(lambda: Receiver(vendor, aws(), Settings.from_environment()))
    if warm_up.is_wanted_at_start():
        # Whatever fails here fails again in the handler, which can answer and say why.
        with paused_gc(), suppress(Exception):
            receiver().connections.start_reading()
            warm_up.prepare(aws(), vendor.name)

    def handler(event: dict[str, Any], context: Any) -> dict[str, Any]:
        if event.get("flagwire") == "heartbeat":
            return _heartbeat(receiver(), aws())
        path = event.get("pathParameters") or {}
        connection = path.get("connection", "")
        headers = {name.lower(): value for name, value in (event.get("headers") or {}).items()}
        request = Request(_body(event), headers, path.get("token"))
        if vendor.handshake and (echo := vendor.handshake(request.body)):
            _report(receiver(), event, connection, Answer(200, "handshake"))
            return _response(200, echo)

        received_at = from_milliseconds(event["requestContext"]["timeEpoch"])
        answer = receiver().receive(connection, request, received_at)
        _report(receiver(), event, connection, answer)
        events = [{"id": id_, "type": type_} for id_, type_ in answer.events.items()]
        reason = {"reason": answer.reason} if answer.reason else {}
        return _response(answer.code, {"status": answer.status, "events": events, **reason})

    return handler


def _heartbeat(receiver: Receiver, aws: Aws) -> dict[str, Any]:
    """Get ready for a webhook, and fail if the secrets or the table are out of reach."""
    warm_up.prepare(aws, receiver.vendor.name)
    receiver.connections.refresh(Deadline(HEARTBEAT_SECONDS))
    aws.dynamodb.get_item(TableName=receiver.settings.table, Key=store.key("heartbeat"))
    return {"status": "ready"}


def _body(event: Mapping[str, Any]) -> bytes:
    body: bytes = (event.get("body") or "").encode(errors="surrogatepass")
    if event.get("isBase64Encoded"):
        # Left as it is, a body that is not base64 fails verification like any other damage.
        with suppress(ValueError):
            return base64.b64decode(body, validate=True)
    return body


def _response(code: int, body: Mapping[str, Any]) -> dict[str, Any]:
    headers = {"content-type": "application/json", "x-content-type-options": "nosniff"}
    return {"statusCode": code, "headers": headers, "body": json.dumps(body)}


def _report(receiver: Receiver, event: Mapping[str, Any], connection: str, answer: Answer) -> None:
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
