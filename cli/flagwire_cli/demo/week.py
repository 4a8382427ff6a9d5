"""A week of made-up history for `demo --ui`, sent through the real handlers."""

import json
from collections.abc import Iterator
from datetime import datetime, timedelta
from itertools import starmap
from typing import Any, NamedTuple

from flagwire.runtime import clock
from flagwire.storage import connections
from flagwire.vendor_kit.demo import Body, Edit
from flagwire.vendors.flagsmith.demo import Flagsmith
from flagwire.vendors.growthbook.demo import GrowthBook
from flagwire.vendors.launchdarkly.demo import LaunchDarkly
from flagwire_cli.deployment import parameters, sender
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.local import template
from flagwire_cli.local.runtime import LocalStack
from flagwire_cli.problem import Problem
from flagwire_cli.project.samples import LOCAL_SECRET, gateway_event

ON, OFF = {"on": True}, {"on": False}
PRODUCTION, STAGING, DEVELOPMENT = "production", "staging", "development"
TOO_LARGE = {"value": "boots=shoes;" * 20_000}
VENDORS = {"launchdarkly": LaunchDarkly, "flagsmith": Flagsmith, "growthbook": GrowthBook}
# Each flag's edits, by its vendor and key. A row has the fields of `_Row`, below.
WEEK: dict[tuple[str, str], list[tuple[Any, ...]]] = {
    ("launchdarkly", "express-checkout"): [
        (164, "noor", None, {}),
        (160, "noor", DEVELOPMENT, ON),
        (139, "noor", STAGING, ON),
        (133, "noor", STAGING, {"percent": 100}),
        (113, "noor", PRODUCTION, ON),
        (108, "noor", PRODUCTION, {"percent": 10}, "First tenth of traffic"),
        (86, "ivo", PRODUCTION, OFF, "Duplicate orders for gift cards"),
        (62, "noor", PRODUCTION, ON, "Gift cards are fixed"),
        (38, "noor", PRODUCTION, {"percent": 50}),
        (5.2, "noor", PRODUCTION, {"percent": 100}, "Everyone"),
        (4.6, "ivo", PRODUCTION, OFF, "Card payments are timing out: rolling back"),
    ],
    ("launchdarkly", "saved-baskets"): [
        (150, "mira", None, {}),
        (146, "mira", DEVELOPMENT, ON),
        (97, "mira", STAGING, ON),
        (26, "mira", PRODUCTION, ON, "Launch"),
    ],
    ("launchdarkly", "holiday-banner"): [
        (158, "tomas", None, ON),
        (53, "tomas", STAGING, OFF),
        (52, "tomas", STAGING, ON),
    ],
    ("launchdarkly", "new-tax-engine"): [
        (92, "ivo", None, {}),
        (88, "ivo", DEVELOPMENT, ON),
        (44, "ivo", STAGING, ON),
        (20, "ivo", STAGING, OFF, "Rounding differs from the ledger"),
        (12, "ivo", DEVELOPMENT, {"percent": 100}),
    ],
    ("flagsmith", "payment_timeout_ms"): [
        (154, "mira", None, ON | {"value": 8000}),
        (30, "mira", STAGING, {"value": 2000}),
        (5, "mira", PRODUCTION, {"value": 2000}),
        (4.2, "ivo", PRODUCTION, {"value": 8000}),
    ],
    ("flagsmith", "dark_mode"): [
        (126, "tomas", None, {}),
        (120, "tomas", DEVELOPMENT, ON),
        (68, "tomas", STAGING, ON),
    ],
    ("growthbook", "ranking-model"): [
        (142, "sana", None, ON | {"value": "v6"}),
        (102, "sana", DEVELOPMENT, {"value": "v7"}),
        (57, "sana", STAGING, {"value": "v7"}),
        (1.5, "sana", STAGING, {"value": "v8"}),
    ],
    ("growthbook", "synonyms"): [
        (80, "sana", None, {"value": "boots=shoes;"}),
        (47, "sana", DEVELOPMENT, ON),
        (33, "sana", DEVELOPMENT, TOO_LARGE),
    ],
}
# A webhook's delay, by its flag and `hours_ago`. It arrives after the next change, and so is late.
HELD_UP: dict[tuple[str, float], timedelta] = {("holiday-banner", 53): timedelta(hours=2)}


class _Row(NamedTuple):
    hours_ago: float
    who: str
    # None makes the flag.
    environment: str | None
    fields: dict[str, Any]
    comment: str | None = None


class _Webhook(NamedTuple):
    arrives_at: datetime
    vendor: str
    body: Body


def send(running: LocalStack) -> None:
    """Hand each webhook to its vendor's function, dated as if it had arrived during the week."""
    webhooks = sorted(_webhooks(clock.now()), key=lambda webhook: webhook.arrives_at)
    logical_ids = {function.name: function.logical_id for function in template.functions()}
    for arrives_at, vendor, body in webhooks:
        signed = sender.sign(vendor, json.dumps(body).encode(), LOCAL_SECRET)
        request = gateway_event(vendor, "default", signed, arrives_at, "sample")
        answer = running.lambdas.instances[logical_ids[vendor]](request)
        if answer["statusCode"] != 200:
            raise Problem(f"a sample for {vendor} was answered {answer['statusCode']}")
    _disconnect_unused_vendors(running.stack)


def _webhooks(now: datetime) -> Iterator[_Webhook]:
    vendors = {name: make() for name, make in VENDORS.items()}
    for (vendor, key), rows in WEEK.items():
        for row in starmap(_Row, rows):
            # People do not work on the stroke of the hour.
            at = now - timedelta(hours=row.hours_ago, seconds=row.hours_ago * 977 % 600)
            delay = HELD_UP.get((key, row.hours_ago)) or timedelta(seconds=1)
            edit = Edit(at, row.who, key, row.environment, row.fields, row.comment)
            for body in vendors[vendor].report(edit):
                yield _Webhook(at + delay, vendor, body)


def _disconnect_unused_vendors(stack: Stack) -> None:
    """Otherwise the page's Health would be a list of vendors that have never delivered."""
    for stored in list(parameters.every(stack)):
        if stored.vendor not in (*VENDORS, "unleash"):
            path = connections.path(stack.settings.stack, stored.vendor, stored.name)
            stack.aws.ssm.delete_parameter(Name=path)
