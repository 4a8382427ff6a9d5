"""API Gateway events: those that `flagwire local` makes, and the signed samples in events/."""

import base64
import json
from datetime import datetime
from typing import Any

from flagwire import vendors
from flagwire.model.times import to_milliseconds
from flagwire.signatures import Request
from flagwire_cli.project.bundle import ROOT

LOCAL_SECRET = "local-secret"
FOLDER = ROOT / "events"


def local_secret(vendor: str) -> str:
    """A vendor's secret in a local stack: LOCAL_SECRET, or a longer key if its scheme needs it."""
    if vendors.load(vendor).scheme.objection(LOCAL_SECRET) is None:
        return LOCAL_SECRET
    return "whsec_" + base64.b64encode(f"{LOCAL_SECRET}-{LOCAL_SECRET}".encode()).decode()


def gateway_event(
    vendor: str, connection: str, request: Request, moment: datetime, request_id: str
) -> dict[str, Any]:
    """What an HTTP API hands to a function (payload format 2.0)."""
    parameters = {"connection": connection}
    if request.token:
        parameters["token"] = request.token
    route = f"POST /{vendor}" + "".join(f"/{{{name}}}" for name in parameters)
    path = "/".join(("", vendor, *parameters.values()))
    try:
        body, is_base64 = request.body.decode(), False
    except UnicodeDecodeError:
        body, is_base64 = base64.b64encode(request.body).decode(), True
    return {
        "version": "2.0",
        "routeKey": route,
        "rawPath": path,
        "rawQueryString": "",
        "pathParameters": parameters,
        "headers": {"content-type": "application/json", **request.headers},
        "requestContext": {
            "http": {"method": "POST", "path": path},
            "requestId": request_id,
            "routeKey": route,
            "stage": "$default",
            "timeEpoch": to_milliseconds(moment),
        },
        "isBase64Encoded": is_base64,
        "body": body,
    }


def body_in(content: bytes) -> bytes:
    """A file's content, or the body inside it when it is an API Gateway event."""
    try:
        event = json.loads(content)
        if "requestContext" in event:
            body: str = event["body"]
            return base64.b64decode(body) if event.get("isBase64Encoded") else body.encode()
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError):
        pass
    return content


def body(vendor: str, name: str) -> bytes:
    return body_in((FOLDER / vendor / f"{name}.json").read_bytes())


def headline(vendor: str) -> str:
    """The sample that best shows a vendor: a flag going off, where it can say so."""
    return "flag-off" if (FOLDER / vendor / "flag-off.json").exists() else "flag-updated"
