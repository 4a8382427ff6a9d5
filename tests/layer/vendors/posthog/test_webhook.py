import pytest
from standardwebhooks import Webhook

from flagwire.model import times
from flagwire.pipeline import limits
from flagwire.runtime import clock
from flagwire.signatures import STANDARD_WEBHOOKS, Request
from flagwire_cli.project.samples import local_secret
from tests.support.payloads import assert_reads, edited, raw, read

DETAIL = "event.properties.detail"
CASES = {
    "a switch as text": (
        "flag-off",
        {f"{DETAIL}.changes.0.after": "false"},
        {"type": "flag.disabled"},
    ),
    "a deleted flag's new key": (
        "flag-deleted",
        {f"{DETAIL}.name": "express-checkout:deleted:412"},
        {"resource.key": "express-checkout"},
    ),
    "a schedule is not the last editor": (
        "scheduled-on",
        {},
        {"actor.kind": "machine", "actor.email": None},
    ),
    "a description": (
        "flag-off",
        {f"{DETAIL}.changes.0.field": "name"},
        {"type": "flag.updated", "changes": ["metadata"]},
    ),
    "unarchiving": (
        "flag-off",
        {f"{DETAIL}.changes.0.field": "archived"},
        {"type": "flag.restored"},
    ),
    "a filter that is new to us": (
        "holdout-widened",
        {f"{DETAIL}.changes.0.after": {"novel": 1}},
        {"changes": ["targeting"], "after.targeting": {"novel": 1}},
    ),
    "masked filters": (
        "holdout-widened",
        {f"{DETAIL}.changes.0.before": "masked", f"{DETAIL}.changes.0.after": "masked"},
        {"changes": ["targeting"], "before": None, "after": None},
    ),
    "a job with no user": (
        "person-freezes-an-experiment",
        {"event.properties.user": None},
        {"actor.kind": "machine", "actor.name": "experiment_exposure_frozen"},
    ),
    "deleted, from unset to false": (
        "deletion-undone-as-update",
        {f"{DETAIL}.changes.0.before": None},
        {"type": "flag.updated"},
    ),
    "a link": (
        "flag-off",
        {},
        {"url": "https://posthog.example.com/project/3107/feature_flags/412"},
    ),
    "no link but to the web": ("flag-off", {"project.url": "javascript:x"}, {"url": None}),
}


@pytest.mark.parametrize(("name", "edits", "expected"), CASES.values(), ids=CASES)
def test_entry(name, edits, expected):
    assert_reads("posthog", edited("posthog", name, edits), [expected])


def test_what_the_reference_library_signs_is_accepted(cloud):
    body, now = raw("posthog", "flag-off"), clock.now()
    signature = Webhook(local_secret("posthog")).sign("msg_1", now, body.decode())
    headers = {"webhook-id": "msg_1", "webhook-timestamp": str(int(now.timestamp()))}
    assert (
        cloud.request("posthog", Request(body, headers | {"webhook-signature": signature})).code
        == 200
    )


def test_a_generated_secret_is_one_that_it_accepts():
    secret = STANDARD_WEBHOOKS.new_secret()
    signed = STANDARD_WEBHOOKS.sign(b"{}", secret, times.to_milliseconds(clock.now()), "1")
    assert Webhook(secret).verify(signed.body, dict(signed.headers)) == {}
    assert STANDARD_WEBHOOKS.objection(secret) is None


def test_it_is_given_less_time_than_a_vendor_that_waits_longer(cloud, monkeypatch):
    waits, deadline = [], limits.Deadline
    monkeypatch.setattr(
        limits, "Deadline", lambda seconds: waits.append(seconds) or deadline(seconds)
    )
    for vendor in ("posthog", "unleash"):
        cloud.post(vendor, raw(vendor, "flag-off"))
    assert (round(max(waits[:4]), 1), max(waits[4:])) == (2.0, 3.7)


@pytest.mark.parametrize("activity", ["updated", "restored"])
def test_an_undeletion_does_not_hide_the_switch_that_came_with_it(activity):
    body = edited("posthog", "deletion-undone-as-update", {"event.properties.activity": activity})
    switch = {"field": "active", "before": False, "after": True}
    body["event"]["properties"]["detail"]["changes"].append(switch)
    restored, enabled = read("posthog", body)
    assert (restored.type, enabled.type) == ("flag.restored", "flag.enabled")
    assert restored.id != enabled.id
