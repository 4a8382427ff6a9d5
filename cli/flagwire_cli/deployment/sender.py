"""Posting a body as a vendor would."""

import json
import uuid
from typing import Any, NamedTuple
from urllib import error, parse, request

from flagwire import vendors
from flagwire.model import times
from flagwire.runtime import clock
from flagwire.signatures import Request
from flagwire_cli.problem import Problem


class Reply(NamedTuple):
    code: int
    status: str
    reason: str | None
    ids: list[str]


def path(vendor: str, connection: str, token: str | None) -> str:
    return f"/{vendor}/{connection}" + (f"/{parse.quote(token, safe='')}" if token else "")


def sign(vendor: str, body: bytes, secret: str) -> Request:
    now_ms = times.to_milliseconds(clock.now())
    return vendors.load(vendor).scheme.sign(body, secret, now_ms, uuid.uuid4().hex)


def post(api_url: str, vendor: str, connection: str, signed: Request) -> Reply:
    if not api_url.startswith(("https://", "http://")):
        raise Problem(f"{api_url} is not an HTTP URL")
    url = api_url.rstrip("/") + path(vendor, connection, signed.token)
    outgoing = request.Request(url, signed.body, {"content-type": "application/json"})
    for name, value in signed.headers.items():
        outgoing.add_unredirected_header(name, value)
    try:
        with request.urlopen(outgoing, timeout=20) as response:
            return _reply(response.status, response.read())
    except error.HTTPError as refusal:
        with refusal:
            return _reply(refusal.code, refusal.read())
    except OSError as fault:
        raise Problem(f"cannot reach {api_url}: {getattr(fault, 'reason', fault)}") from None
    except ValueError:
        # The error's own message would quote the header, which can be the secret.
        raise Problem("the URL or the secret holds a character that HTTP cannot carry") from None


def _reply(code: int, content: bytes) -> Reply:
    try:
        answer: dict[str, Any] = json.loads(content)
        event_ids = [event["id"] for event in answer["events"]]
        return Reply(code, answer["status"], answer.get("reason"), event_ids)
    except (ValueError, LookupError, TypeError):
        return Reply(code, "from something other than flagwire", None, [])
