"""The request that posts the whole event to the user's own receiver, as a Standard Webhook.

https://www.standardwebhooks.com
"""

from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.webhook.address import address
from flagwire.model import times
from flagwire.signatures import STANDARD_WEBHOOKS


def post(sending: Sending) -> Post:
    event = sending.event
    body = as_json(
        {
            "type": event.type,
            "timestamp": event.occurred_at,
            "overtaken": sending.overtaken,
            "data": event.model_dump(),
        }
    )
    now_ms = times.to_milliseconds(sending.now)
    return Post(body, STANDARD_WEBHOOKS.sign(body, sending.address.key, now_ms, sending.id).headers)


KIND = Kind(
    "the signing secret (Enter generates one)",
    address,
    post,
    new_secret=STANDARD_WEBHOOKS.new_secret,
)
