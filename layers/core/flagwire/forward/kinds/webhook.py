"""The whole event, signed. https://www.standardwebhooks.com"""

from flagwire import times
from flagwire.forward.kind import Address, Kind, Mistyped, Post, Sending, as_json
from flagwire.signatures import STANDARD_WEBHOOKS


def address(secret: str, url: str | None) -> Address:
    if not url:
        raise Mistyped("--url must say where to send events")
    if objection := STANDARD_WEBHOOKS.objection(secret):
        raise Mistyped(objection)
    return Address(url, secret)


def post(sending: Sending) -> Post:
    event = sending.event
    body = as_json({"type": event.type, "timestamp": event.occurred_at, "data": event.model_dump()})
    now_ms = times.to_milliseconds(sending.now)
    return Post(body, STANDARD_WEBHOOKS.sign(body, sending.address.key, now_ms, sending.id).headers)


KIND = Kind("the signing secret (Enter generates one)", address, post)
