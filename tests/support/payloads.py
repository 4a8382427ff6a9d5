"""The model-written bodies in tests/payloads, and ways to vary and check them."""

import json
from datetime import UTC, datetime
from pathlib import Path

from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline import translate

FOLDER = Path(__file__).parents[1] / "payloads"
GONE = object()


def raw(vendor, name):
    return (FOLDER / vendor / f"{name}.json").read_bytes()


def expectations(vendor):
    return json.loads((FOLDER / f"{vendor}.expected.json").read_bytes())


def edited(vendor, name, edits=None):
    """A payload with some dotted paths set, or removed with GONE."""
    document = json.loads(raw(vendor, name))
    for path, value in (edits or {}).items():
        *parents, last = (int(step) if step.isdigit() else step for step in path.split("."))
        node = document
        for step in parents:
            node = node[step]
        if value is GONE:
            del node[last]
        else:
            node[last] = value
    return document


def encode(body):
    return body if isinstance(body, bytes) else json.dumps(body).encode()


def read(vendor, body, at=datetime(2026, 12, 1, tzinfo=UTC), connection="default", names=None):
    """A body's events and problems, with no AWS involved."""
    message = Message(encode(body), at, "delivery")
    return list(translate.read(Delivery(vendor, connection, message, "nonce", names or {})))


def at_path(detail, path):
    for step in path.split("."):
        detail = detail[step]
    return detail


def assert_events(details, expected, name=""):
    """Each expectation maps dotted paths to a value, or to {"any": [values]}."""
    assert len(details) == len(expected), (name, [detail["type"] for detail in details])
    for detail, fields in zip(details, expected, strict=True):
        for path, want in fields.items():
            allowed = want["any"] if isinstance(want, dict) and "any" in want else [want]
            # As JSON text, since 0 and False are equal to Python.
            got = json.dumps(at_path(detail, path), sort_keys=True)
            assert got in [json.dumps(each, sort_keys=True) for each in allowed], (name, path)


def assert_reads(vendor, body, expected, **options):
    assert_events([event.model_dump() for event in read(vendor, body, **options)], expected)


def toggle(number, on, key="checkout", environment="production", second=None):
    """An Unleash event, which is the shortest way to say that a flag flipped."""
    moment = datetime.fromtimestamp(1_790_000_000 + (number if second is None else second), UTC)
    return {
        "id": number,
        "type": f"feature-environment-{'enabled' if on else 'disabled'}",
        "createdAt": moment.isoformat(),
        "createdBy": "noor.haddad@example.com",
        "featureName": key,
        "project": "storefront",
        "environment": environment,
    }


def ending(number, how, key="checkout"):
    """An Unleash event which says that a flag was "archived" or "deleted"."""
    return toggle(number, True, key) | {"type": f"feature-{how}", "environment": None}


def batch(numbers):
    """A Statsig batch with one change for each number."""
    [item] = edited("statsig", "targeting-change")["data"]
    return {
        "data": [item | {"metadata": item["metadata"] | {"name": f"gate_{n}"}} for n in numbers]
    }
