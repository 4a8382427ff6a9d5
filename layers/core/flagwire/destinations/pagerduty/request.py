"""The request that posts an event to PagerDuty, as a change event, which pages nobody.

https://developer.pagerduty.com/docs/send-change-event
"""

from flagwire.destination_kit import message
from flagwire.destination_kit.kind import Kind, Post, Sending, as_json
from flagwire.destinations.pagerduty.address import address


def post(sending: Sending) -> Post:
    event = sending.event
    content = message.of(event, overtaken=sending.overtaken)
    details = {
        "who": message.who(event),
        "changes": content.changes,
        "comment": content.comment,
        "notes": content.notes,
        "in_full": content.command,
        "type": event.type,
        "id": event.id,
    }
    change = {
        "routing_key": sending.address.key,
        "payload": {
            "summary": content.title,
            "timestamp": event.occurred_at,
            "source": content.where[:255],
            "custom_details": {name: value for name, value in details.items() if value},
        },
        "links": [{"href": content.link, "text": "Open"}] if content.link else [],
    }
    return Post(as_json(change))


KIND = Kind("the service's integration key", address, post, interval_seconds=0.6)
