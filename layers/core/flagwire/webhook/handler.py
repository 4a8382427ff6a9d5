"""A vendor's Lambda handler: API Gateway's event in, and an HTTP answer out."""

import base64
import json
from collections.abc import Callable, Mapping
from contextlib import suppress
from functools import cache
from typing import Any

from flagwire.model.times import from_milliseconds
from flagwire.pipeline.answer import Answer
from flagwire.runtime.aws import IMPATIENT, Aws
from flagwire.runtime.cold_start import paused_gc
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.settings import Settings
from flagwire.signatures import Request
from flagwire.storage import events as stored_events
from flagwire.vendor_kit.vendor import Vendor
from flagwire.webhook import warm_up
from flagwire.webhook.receiver import Receiver
from flagwire.webhook.report import report

Handler = Callable[[dict[str, Any], Any], dict[str, Any]]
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
            report(receiver(), event, connection, Answer(200, "handshake"))
            return _response(200, echo)

        received_at = from_milliseconds(event["requestContext"]["timeEpoch"])
        answer = receiver().receive(connection, request, received_at)
        report(receiver(), event, connection, answer)
        events = [{"id": id_, "type": type_} for id_, type_ in answer.events.items()]
        reason = {"reason": answer.reason} if answer.reason else {}
        return _response(answer.code, {"status": answer.status, "events": events, **reason})

    return handler


def _heartbeat(receiver: Receiver, aws: Aws) -> dict[str, Any]:
    """Get ready for a webhook, and fail if the secrets or the table are out of reach."""
    warm_up.prepare(aws, receiver.vendor.name)
    receiver.connections.refresh(Deadline(HEARTBEAT_SECONDS))
    aws.dynamodb.get_item(TableName=receiver.settings.table, Key=stored_events.key("heartbeat"))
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
