import pytest

from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline import translate
from flagwire.runtime import clock
from tests.support.descriptions import captured
from tests.support.payloads import encode, read, toggle

SPLIT = "100% of users in segment #1; split into blue 50% and green 50%"
CAPTURES = {
    "01": [],
    "02": ["Type: release", "Description added: “One-click checkout”"],
    "06": ["Added strategy “Ramp”: 25% of everyone"],
    "10": [
        "Strategy “Ramp” · Rollout: 25% → 50% of users where userId is u-1 or u-2",
        "Strategy “Ramp” · Added condition: userId is u-1 or u-2",
    ],
    "14": [f"Added a strategy: {SPLIT}"],
    "15": ["Condition: userId is u-7 → userId is u-7 or u-8"],
    "16": ["Swapped the order of the two strategies"],
    "17": ["Strategy for users in segment #1 · Variant “blue” · Payload: “blue” → “navy”"],
    "18": ["Added variant “a”: 100%"],
    "24": [f"Disabled a strategy: {SPLIT}"],
    "41": ["Removed 1 tag: “payments”"],
    "44": ["Description: “One-click checkout” → “Checkout in one click”"],
    "48": ["Marked as completed: the feature is kept"],
    "50": ["Added prerequisite: dark-mode must be on"],
    "51": ["Removed prerequisite: dark-mode"],
    "52": ["Added a link: “Ticket”"],
    "55": ["It is off in every environment"],
}


@pytest.mark.parametrize("number", CAPTURES)
def test_a_capture(number):
    assert captured("unleash", number) == CAPTURES[number]


def test_a_removed_strategy_is_not_said_to_be_for_everyone():
    """This one was for a segment, and the server left that out."""
    assert captured("unleash", "29") == [
        "Removed a strategy: 100% rollout; split into blue 50% and green 50%",
        "Unleash does not say whether it was limited to segments",
    ]


def body(type_, before=None, after=None):
    return toggle(1, True) | {"type": type_, "preData": before, "data": after}


def rollout(share, **fields):
    return {"name": "flexibleRollout", "parameters": {"rollout": str(share)}} | fields


def users(names):
    return {"name": "userWithId", "parameters": {"userIds": names}, "title": "beta"}


def where(**fields):
    return rollout(5, constraints=[{"contextName": "age", "operator": "NUM_GT"} | fields])


@pytest.mark.parametrize(
    ("before", "after", "lines"),
    [
        (rollout(10), rollout(50), ["Rollout: 10% → 50%"]),
        (rollout(10), rollout(10), ["Saved a strategy without changing it"]),
        (rollout(10), rollout(50, novel="CANARY"), ["Rollout: 10% → 50%", "Changed: novel"]),
        (
            rollout(10, disabled=True),
            rollout(50, disabled=True),
            ["Disabled strategy · Rollout: 10% → 50%"],
        ),
        (rollout(5, segments=[3]), rollout(5), ["Removed 1 required segment: #3"]),
        (
            rollout(10, title="beta", segments=[3]),
            rollout(50, title="beta", segments=[3]),
            ["Strategy “beta” · Rollout: 10% → 50% of users in segment #3"],
        ),
        (users("ana"), users("ana, bo,cy"), ["Strategy “beta” · Added 2 users: bo and cy"]),
        (
            where(value="17"),
            where(value="17", inverted=True),
            ["Strategy with conditions · Condition: age is over 17 → age is not over 17"],
        ),
    ],
)
def test_an_edited_strategy(before, after, lines):
    [event] = read("unleash", body("feature-strategy-update", before, after))
    assert event.description == lines


@pytest.mark.parametrize(
    ("strategy", "text"),
    [
        ({"name": "default"}, "a strategy: everyone"),
        (users("ana,bo"), "strategy “beta”: by user, ana and bo"),
        (where(value=17), "a strategy: 5% of users where age is over 17"),
        (where(value=1, novel=1), "a strategy: 5% of users where age is over 1 (also set: novel)"),
        (
            {"name": "tenant", "parameters": {"plan": "pro"}},
            "a strategy: everyone, if the custom strategy “tenant” agrees (plan is pro)",
        ),
        (rollout("half"), "a strategy, which flagwire cannot put into words"),
        (where(value=1, inverted="true"), "a strategy, which flagwire cannot put into words"),
    ],
)
def test_an_added_strategy(strategy, text):
    [event] = read("unleash", body("feature-strategy-add", None, strategy))
    assert event.description == [f"Added {text}"]


def test_an_added_strategy_names_a_field_that_is_not_copied():
    [event] = read("unleash", body("feature-strategy-add", None, rollout(5, audience="CANARY")))
    assert event.description == ["Added a strategy: 5% of everyone", "Changed: audience"]


@pytest.mark.parametrize(
    ("type_", "before", "after"),
    [
        ("feature-link-added", None, {"url": "https://a.example/CANARY", "title": "a://CANARY"}),
        ("feature-metadata-updated", {"description": ""}, {"description": "at https://CANARY"}),
        ("feature-metadata-updated", {"secret": "CANARY"}, {"secret": "CANARY2"}),
        ("user-updated", {"password": "CANARY"}, {"password": "CANARY2"}),
        ("feature-novel", None, {"token": "CANARY"}),
    ],
)
def test_no_credential_reaches_a_description(type_, before, after):
    [event] = read("unleash", body(type_, before, after))
    assert event.description
    assert "CANARY" not in event.detail


@pytest.mark.parametrize(
    ("fields", "path"),
    [
        ({}, "/projects/storefront/features/checkout"),
        ({"featureName": "a b/../c?"}, "/projects/storefront/features/a%20b%2F..%2Fc%3F"),
        ({"featureName": ".."}, "/projects/storefront"),
        ({"type": "feature-archived"}, "/projects/storefront"),
        ({"type": "segment-updated", "data": {"id": 7}}, "/segments/edit/7"),
        ({"project": None}, None),
    ],
)
def test_the_link_is_made_from_the_servers_address(fields, path):
    message = Message(encode(toggle(1, True) | fields), clock.now())
    delivery = Delivery("unleash", "default", message, "", {})
    [event] = translate.read(delivery._replace(server_url="https://flags.example.com/eu/"))
    assert event.url == (path and f"https://flags.example.com/eu{path}")
    assert [event.url for event in translate.read(delivery)] == [None]
