"""A flag with very many environments, stored without a webhook for each."""

from datetime import timedelta

from flagwire.runtime import clock
from flagwire.state import ways
from flagwire.state.record import Record
from flagwire.state.when import of_event
from flagwire.storage.records import PARTITION
from tests.support import payloads
from tests.support.reports import REPORTS, Edit, Served


def environment(number):
    return f"customer-{number:04d}"


def body_of(vendor, edit):
    body = REPORTS[vendor](edit)
    if vendor == "flagsmith":
        for state in ("previous_state", "new_state"):
            body["data"][state]["environment"]["id"] = 1000 + int(edit.environment[-4:])
    return body


def switch_on(cloud, vendor, numbers, value=lambda: 0):
    """Record what an off and then an on would, in each environment, an hour or so ago."""
    pieces = []
    for number in numbers:
        on = Served(True, value())
        off = on._replace(enabled=False)
        for step, (before, after) in enumerate([(on, off), (off, on)], 2 * number):
            moment = clock.now() - timedelta(hours=1) + timedelta(seconds=step * 1.237)
            edit = Edit(10**6 + step, moment, before, after, environment=environment(number))
            arrival = moment + timedelta(milliseconds=100 + step * 37 % 800)
            [event] = payloads.read(vendor, body_of(vendor, edit), at=arrival)
            pieces += ways.of(event).stated_by(event, of_event(event), Record()).pieces()
    cloud.stack.records.add(event, Record.of(pieces))


def item_of(cloud, key="checkout"):
    states = (each for each in cloud.items() if each["pk"]["S"] == PARTITION)
    [item] = (each for each in states if each.get("flag_key") == {"S": key})
    return item


def size_of(item):
    """In bytes, as DynamoDB counts them."""
    texts = ((name, *value.values()) for name, value in item.items())
    return sum(len(name.encode()) + len(text.encode()) for name, text in texts)
