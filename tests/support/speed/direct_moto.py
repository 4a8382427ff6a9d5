"""Hands a call straight to moto's handler for its service.

moto rebuilds each call as a web request and routes it several times, which costs more than
answering it. In the `cloud` fixture, calls to the four busiest services skip all that. Tests
against `flagwire local` take the full route.
"""

import json
from base64 import b64decode, b64encode
from types import SimpleNamespace

from moto.core import DEFAULT_ACCOUNT_ID
from moto.core.botocore_stubber import BotocoreStubber
from moto.dynamodb.responses import DynamoHandler, DynamoResult
from moto.events.responses import EventsHandler
from moto.sqs.responses import SQSResponse
from moto.ssm.responses import SimpleSystemManagerResponse

# Their requests and answers hold no times, so they are plain JSON but for binary attributes.
ITEM_OPERATIONS = {
    "BatchWriteItem",
    "DeleteItem",
    "GetItem",
    "PutItem",
    "Query",
    "Scan",
    "UpdateItem",
}
# By the first part of a call's X-Amz-Target header.
HANDLERS = {
    "DynamoDB_20120810": DynamoHandler,
    "AWSEvents": EventsHandler,
    "AmazonSQS": SQSResponse,
    "AmazonSSM": SimpleSystemManagerResponse,
}
_route = BotocoreStubber.process_request


class ItemHandler(DynamoHandler):
    """Reads and writes items with `json`, where moto would look up the type of each attribute."""

    def parse_parameters(self, request):
        self.params = json.loads(request.data, object_hook=_decode_binary)

    def serialized(self, action_result):
        if not isinstance(action_result, DynamoResult):
            return super().serialized(action_result)
        answer = {name: part for name, part in action_result.result.items() if part is not None}
        return 200, {}, json.dumps(answer, default=lambda binary: b64encode(binary).decode())


def install(monkeypatch):
    monkeypatch.setattr(BotocoreStubber, "process_request", _answer)


def is_direct(target, url):
    """Whether calls whose X-Amz-Target starts with `target`, sent to `url`, skip the routing."""
    return target in HANDLERS and url.rstrip("/").endswith(".us-east-1.amazonaws.com")


def _answer(stubber, request):
    target, _, operation = _text(request.headers.get("X-Amz-Target", "")).partition(".")
    if not is_direct(target, request.url):
        return _route(stubber, request)
    handler = ItemHandler() if operation in ITEM_OPERATIONS else HANDLERS[target]()
    # What `BaseResponse.setup_class` would find in the request.
    handler._get_action = lambda: operation
    handler.normalized_request = SimpleNamespace(
        method="POST",
        path="/",
        headers=request.headers,
        content_type=_text(request.headers["Content-Type"]),
        values={},
        data=request.body,
    )
    handler.uri, handler.path = request.url, "/"
    handler.headers, handler.body = request.headers, _text(request.body)
    handler.querystring, handler.uri_match, handler.response_headers = {}, {}, {}
    handler.current_account = DEFAULT_ACCOUNT_ID
    handler.region, handler.partition = "us-east-1", "aws"
    if handler.automated_parameter_parsing:
        handler.parse_parameters(handler.normalized_request)
    return handler.call_action()


def _decode_binary(value):
    match value:
        case {"B": str(text)}:
            return {"B": b64decode(text)}
        case {"BS": list(texts)}:
            return {"BS": [b64decode(text) for text in texts]}
    return value


def _text(value):
    return value.decode() if isinstance(value, bytes) else value
