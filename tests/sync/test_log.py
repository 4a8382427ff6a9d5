"""Lost webhooks, from the vendor's log."""

import pytest

from flagwire import times
from flagwire.sync.vendors.launchdarkly import policy
from tests.support import payloads


@pytest.fixture(params=["launchdarkly", "unleash"])
def synced(request, synced_at):
    found = synced_at(request.param)
    found.add()
    return found


def test_an_entry_is_its_webhook_and_either_dedupes_the_other(synced):
    [lost] = synced.account.switch("checkout")
    synced.cloud.wait(1)
    synced.send(synced.account.switch("banner"))
    synced.run(after=57)
    assert len(synced.told()) == 1
    assert synced.run(after=1)["recovered"] == 1
    [event] = payloads.read(synced.account.vendor, lost, at=times.now())
    assert synced.cloud.published()[1] == event.model_dump() | {"via": "audit_log"}
    assert synced.cloud.post(synced.account.vendor, lost).outcome == (200, "duplicate")
    synced.settle()
    assert len(synced.cloud.published()) == 2


def test_many_pages_of_lost_switches_fire_in_order(synced):
    synced.account.page_size = 7
    for number in range(30):
        synced.account.switch("checkout")
        synced.account.edit("banner")
        synced.cloud.wait(number % 3 + 1)
    synced.run()
    switches = [each[0] for each in synced.told() if each[1] == "checkout"]
    assert (switches, len(synced.told())) == (["flag.disabled", "flag.enabled"] * 15, 60)


def test_an_entry_that_is_listed_late_is_still_found(synced):
    synced.account.edit("checkout")
    entry = synced.account.log.pop()
    synced.run()
    synced.account.log.append(entry)
    synced.run()
    assert synced.told() == [("flag.updated", "checkout", "production", "audit_log")]


@pytest.mark.parametrize("operation", ["PutItem", "UpdateItem", "PutEvents"])
def test_an_aws_fault_loses_no_entry(synced, operation):
    synced.account.switch("checkout")
    synced.cloud.faults.choose(
        lambda name, body: "error" if name == operation and b'"status"' not in body else None
    )
    synced.run()
    synced.cloud.faults.clear()
    synced.cloud.recover()
    synced.settle()
    assert synced.told() == [("flag.disabled", "checkout", "production", "audit_log")]


def test_a_narrowed_sync_leaves_other_projects_entries(synced):
    synced.add(projects=["depot"])
    for key in ("checkout", "routes"):
        synced.account.switch(key)
    synced.settle()
    assert [each[1] for each in synced.told()] == ["routes"]


@pytest.mark.parametrize("resource", ["proj/*:env/production:flag/*", None])
def test_only_what_the_webhooks_policy_would_send_is_taken_for_lost(synced_at, resource):
    synced = synced_at("launchdarkly")
    synced.account.subscribe(resource)
    if not resource:
        del synced.account.webhooks[0]["statements"]
    synced.add()
    for environment in ("staging", "production"):
        synced.account.edit("checkout", environment)
    synced.settle()
    assert synced.told() == [("flag.updated", "checkout", "production", "audit_log")]


ALL = {"effect": "allow", "actions": ["*"], "resources": ["proj/*:env/*:flag/*"]}


@pytest.mark.parametrize(
    ("statements", "is_sent"),
    [
        ([ALL], True),
        ([ALL | {"resources": ["proj/*:env/*"]}], False),
        ([ALL | {"resources": ["proj/shop*:env/*;critical:flag/*"]}], True),
        ([ALL | {"resources": ["proj/*:env/*;other:flag/*"]}], False),
        ([ALL | {"actions": ["update*"]}], True),
        ([ALL | {"actions": ["createFlag"]}], False),
        ([{"effect": "allow", "notActions": ["updateOn"], "resources": ALL["resources"]}], False),
        ([{"effect": "allow", "actions": ["*"], "notResources": ["proj/*:env/qa:flag/*"]}], True),
        (
            [{"effect": "allow", "actions": ["*"], "notResources": ["proj/*:env/live:flag/*"]}],
            False,
        ),
        ([ALL, ALL | {"effect": "deny", "resources": ["proj/shop:env/*:flag/*"]}], False),
        (policy.DEFAULT, False),
    ],
)
def test_a_policy(statements, is_sent):
    access = {"action": "updateOn", "resource": "proj/shop:env/live;critical,eu:flag/checkout"}
    assert policy.allows(statements, [access]) is is_sent
