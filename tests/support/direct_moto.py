"""Hands a call straight to moto's handler for its service.

moto ignores the signature that botocore computes. It also rebuilds each call as a web request and
routes it several times, which costs more than answering it. In the `cloud` fixture, calls to the
four busiest services skip all that. Tests against `flagwire local` take the full route.
"""

from types import SimpleNamespace

from botocore.signers import RequestSigner
from moto.core import DEFAULT_ACCOUNT_ID
from moto.core.botocore_stubber import BotocoreStubber
from moto.dynamodb.responses import DynamoHandler
from moto.events.responses import EventsHandler
from moto.sqs.responses import SQSResponse
from moto.ssm.responses import SimpleSystemManagerResponse

# By the first part of a call's X-Amz-Target header.
HANDLERS = {
    "DynamoDB_20120810": DynamoHandler,
    "AWSEvents": EventsHandler,
    "AmazonSQS": SQSResponse,
    "AmazonSSM": SimpleSystemManagerResponse,
}
_sign = RequestSigner.sign
_route = BotocoreStubber.process_request


def install(monkeypatch):
    monkeypatch.setattr(RequestSigner, "sign", _sign_if_routed)
    monkeypatch.setattr(BotocoreStubber, "process_request", _answer)


def _direct_target(request):
    """The handler's class and the operation, or None for a call that takes the full route."""
    service, _, operation = _text(request.headers.get("X-Amz-Target", "")).partition(".")
    if service in HANDLERS and request.url.endswith(".us-east-1.amazonaws.com/"):
        return HANDLERS[service], operation
    return None


def _sign_if_routed(signer, operation, request, *arguments, **keywords):
    if not _direct_target(request):
        _sign(signer, operation, request, *arguments, **keywords)


def _answer(stubber, request):
    target = _direct_target(request)
    if not target:
        return _route(stubber, request)
    handler_class, operation = target
    handler = handler_class()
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


def _text(value):
    return value.decode() if isinstance(value, bytes) else value
