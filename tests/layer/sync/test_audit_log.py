"""Lost webhooks, from the vendor's log."""

import pytest

from flagwire.runtime import clock
from flagwire.vendors.launchdarkly.api import policy
from flagwire_cli.deployment import sync_status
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
    [event] = payloads.read(synced.account.vendor, lost, at=clock.now())
    if event.vendor == "unleash":  # `sync add` recorded its address, for links.
        event = event.but(url=f"{synced.account.url}/projects/storefront/features/checkout")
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


@pytest.mark.parametrize(
    ("operation", "naming", "copies"),
    [
        ("PutItem", b"", 1),
        ("PutItem", b'"state"', 1),
        ("PutEvents", b"", 1),
        ("UpdateItem", b"", 2),
    ],
    ids=["storing", "judging", "publishing", "marking as published"],
)
def test_an_aws_fault_loses_no_entry(synced, operation, naming, copies):
    synced.account.switch("checkout")
    synced.cloud.faults.choose(
        lambda name, body: (
            "error" if name == operation and naming in body and b'"status"' not in body else None
        )
    )
    synced.run()
    synced.cloud.faults.clear()
    synced.cloud.recover()
    synced.settle()
    assert synced.told() == [("flag.disabled", "checkout", "production", "audit_log")] * copies
    assert len(set(synced.cloud.published_ids())) == 1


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


def edited_environments(synced):
    """Where an edit whose webhook never came is recovered. Only the log can find one."""
    for environment in ("staging", "production"):
        synced.account.edit("checkout", environment)
    synced.settle()
    return sorted(environment for _, _, environment, _ in synced.told())


def note(synced):
    [row] = sync_status.rows(synced.cloud.stack)
    return row["note"]


@pytest.mark.parametrize(
    ("selector", "recovered"),
    [("{critical:true}", ["production"]), ("{critical:false}", ["staging"])],
)
def test_critical_is_looked_up(synced_at, selector, recovered):
    synced = synced_at("launchdarkly")
    synced.account.subscribe(f"proj/*:env/*;{selector}:flag/*")
    synced.add()
    assert (edited_environments(synced), note(synced)) == (recovered, None)


def test_an_environment_that_cannot_be_looked_up_may_be_critical(synced_at):
    synced = synced_at("launchdarkly")
    synced.account.subscribe("proj/*:env/*;{critical:true}:flag/*")
    synced.add()
    synced.account.edit("checkout", "staging")
    synced.account.environments.remove("staging")
    synced.run()
    assert synced.told() == [("flag.updated", "checkout", "staging", "audit_log")]
    assert "selects by critical, which cannot be judged" in note(synced)


def test_a_selector_that_cannot_be_judged_hides_nothing_and_is_noted_while_it_lasts(synced_at):
    synced = synced_at("launchdarkly")
    synced.account.subscribe("proj/*:env/*:flag/*;view:payments")
    synced.add()
    assert "view:payments, which cannot be judged" in note(synced)
    assert edited_environments(synced) == ["production", "staging"]
    synced.run(after=1800)
    assert "view:payments, which cannot be judged" in note(synced)
    synced.account.subscribe("proj/*:env/*:flag/*")
    synced.run()
    assert note(synced) is None


def webhook(environment, *, on=True, url="https://hooks.example/launchdarkly/default", deny=None):
    statements = [ALL | {"resources": [f"proj/*:env/{environment}:flag/*"]}]
    if deny:
        statements.append(ALL | {"effect": "deny", "resources": [f"proj/*:env/{deny}:flag/*"]})
    return {"_id": environment, "url": url, "on": on, "statements": statements}


@pytest.fixture
def with_webhooks(synced_at):
    def make(webhooks):
        synced = synced_at("launchdarkly")
        synced.account.webhooks = webhooks
        synced.add()
        return synced

    return make


EXACT = "http://127.0.0.1/launchdarkly/default"
ALL = {"effect": "allow", "actions": ["*"], "resources": ["proj/*:env/*:flag/*"]}


@pytest.mark.parametrize(
    ("webhooks", "recovered"),
    [
        ([webhook("*", on=False), webhook("staging")], ["staging"]),
        ([webhook("production"), webhook("staging")], ["production", "staging"]),
        ([webhook("*", deny="staging"), webhook("staging")], ["production", "staging"]),
        ([webhook("*"), webhook("staging", url=EXACT)], ["staging"]),
    ],
)
def test_the_log_follows_what_the_enabled_webhooks_send(with_webhooks, webhooks, recovered):
    synced = with_webhooks(webhooks)
    assert (edited_environments(synced), note(synced)) == (recovered, None)


def test_with_every_webhook_disabled_a_switch_is_found_by_comparison(with_webhooks):
    synced = with_webhooks([webhook("*", on=False)])
    synced.account.switch("checkout")
    synced.settle()
    assert synced.told() == [("flag.disabled", "checkout", "production", "comparison")]
    assert "its webhook is disabled" in note(synced)


def test_with_no_webhook_in_sight_the_default_policy_is_assumed_and_noted(with_webhooks):
    synced = with_webhooks([])
    assert edited_environments(synced) == ["production"]
    assert "the default policy" in note(synced)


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


def deny(resource):
    return [ALL, ALL | {"effect": "deny", "resources": [resource]}]


def all_but(resource):
    return [{"effect": "allow", "actions": ["*"], "notResources": [resource]}]


@pytest.mark.parametrize(
    ("statements", "environment", "is_sent"),
    [
        (deny("proj/*:env/*;{critical:true}:flag/*"), "live", False),
        (deny("proj/*:env/*;{critical:true}:flag/*"), "qa", True),
        (deny("proj/*:env/*;{critical:true}:flag/*"), "unknown", True),
        (deny("proj/*:env/*;{critical:true}:flag/*"), "unknown;{critical:true}", False),
        (deny("proj/*:env/*;eu,{critical:true}:flag/*"), "live", True),
        (deny("proj/*:env/*;eu,{critical:true}:flag/*"), "live;eu", False),
        (deny("proj/*:env/*:flag/*;view:payments"), "live", True),
        (deny("proj/*:env/qa:flag/*"), "*", True),
        (deny("proj/*:env/*:flag/checkout"), "*", False),
        (all_but("proj/*:env/*;{critical:true}:flag/*"), "live", False),
        (all_but("proj/*:env/*;{critical:true}:flag/*"), "qa", True),
        (all_but("proj/*:env/*:flag/*;view:payments"), "live", True),
        ([ALL | {"resources": ["proj/*:env/qa:flag/*;view:payments"]}], "live", False),
    ],
)
def test_only_a_certain_match_keeps_an_entry_out(statements, environment, is_sent):
    access = {"action": "updateOn", "resource": f"proj/shop:env/{environment}:flag/checkout"}
    critical = {("shop", "live"): True, ("shop", "qa"): False}
    assert policy.allows(statements, [access], lambda *keys: critical.get(keys)) is is_sent
