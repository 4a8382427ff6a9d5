"""State at creation, and what happens to a flag when its environment or project changes."""

from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.cloud import START
from tests.support.payloads import edited, toggle
from tests.support.reports import Edit, Served, launchdarkly, report

ON, OFF = Served(True), Served(False)


def grid(cloud, at=None):
    rows = cloud.state(at)
    cells = {(row.key, row.environment): "deleted" if row.deleted else row.enabled for row in rows}
    assert len(cells) == len(rows)
    return cells


def switch_on(cloud, vendor, key, environment):
    cloud.wait(1)
    report(cloud, vendor, Edit(len(cloud.log), clock.now(), OFF, ON, key, environment))
    cloud.wait(1)


def launchdarkly_says(cloud, action, resource):
    body = launchdarkly(Edit(len(cloud.log), clock.now(), OFF, ON))
    body |= {"kind": None, "accesses": [{"action": action, "resource": resource}]}
    cloud.post("launchdarkly", {k: v for k, v in body.items() if not k.endswith("Version")})


def unleash_says(cloud, type_, **fields):
    moment = {"type": type_, "createdAt": times.stamp(clock.now()), "featureName": None}
    cloud.post("unleash", toggle(len(cloud.log), True) | moment | fields)


def test_a_creation_is_one_event_and_its_state_is_kept_for_every_environment(cloud):
    cloud.set_secret("launchdarkly", {"secrets": ["s"], "environments": {"qa": "test"}})
    cloud.faults.on(UpdateItem="error")
    cloud.post(
        "launchdarkly",
        edited("launchdarkly", "born_on_everywhere", {"_accountId": "account"}),
        secret="s",
    )
    cloud.faults.clear()
    cloud.recover()
    assert [detail["type"] for detail in cloud.published()] == ["flag.created"]
    born = {("born-on", "production"): True, ("born-on", "test"): True}
    assert grid(cloud) == born

    later = launchdarkly(Edit(1, clock.now(), ON, OFF, "born-on"))
    later["accesses"][0]["resource"] = "proj/depot:env/production:flag/born-on"
    cloud.post("launchdarkly", later, secret="s")
    assert grid(cloud) == born | {("born-on", "production"): False}
    assert grid(cloud, START) == born


def test_a_creation_in_hundreds_of_environments_with_a_large_value(cloud):
    environments = {f"e{n}": {"enabled": n % 2 == 0} for n in range(120)}
    edits = {"data.object.environments": environments, "data.object.defaultValue": "x" * 900}
    cloud.post("growthbook", edited("growthbook", "flag-created", edits))
    rows = cloud.state()
    assert {row.environment: row.enabled for row in rows} == {
        name: config["enabled"] for name, config in environments.items()
    }
    assert {row.value for row in rows} == {"x" * 900}


def test_state_ends_with_its_environment_and_a_namesake_inherits_nothing(cloud):
    for key, environment in (("a", "qa"), ("b", "qa"), ("a", "production")):
        switch_on(cloud, "launchdarkly", key, environment)
    before = clock.now() - timedelta(seconds=0.5)
    launchdarkly_says(cloud, "deleteEnvironment", "proj/storefront:env/qa")
    assert grid(cloud) == {
        ("a", "production"): True,
        ("a", "qa"): "deleted",
        ("b", "qa"): "deleted",
    }
    assert set(grid(cloud, before).values()) == {True}

    cloud.wait(1)
    launchdarkly_says(cloud, "createEnvironment", "proj/storefront:env/qa")
    switch_on(cloud, "launchdarkly", "a", "qa")
    assert grid(cloud) == {("a", "production"): True, ("a", "qa"): True, ("b", "qa"): None}


@pytest.mark.parametrize(("project", "state"), [("storefront", "deleted"), ("another", True)])
def test_state_ends_with_its_project(cloud, project, state):
    for vendor in ("launchdarkly", "unleash"):
        switch_on(cloud, vendor, vendor, "production")
    launchdarkly_says(cloud, "deleteProject", f"proj/{project}")
    unleash_says(cloud, "project-deleted", project=project, environment=None)
    assert list(grid(cloud).values()) == [state, state]


def test_an_unleash_environment_is_deleted_in_every_project(cloud):
    for environment in ("production", "qa"):
        switch_on(cloud, "unleash", "a", environment)
    unleash_says(
        cloud, "environment-deleted", project=None, environment=None, preData={"name": "qa"}
    )
    assert grid(cloud) == {("a", "production"): True, ("a", "qa"): "deleted"}


@pytest.mark.parametrize("announced", [True, False])
def test_a_renamed_environment_is_renamed_on_untouched_flags(cloud, announced):
    def send(name, key, environment):
        cloud.wait(1)
        edits = {
            "eventId": len(cloud.log),
            "occurredAt": times.stamp(clock.now()),
            "payload.environment": {"id": 3, "name": environment},
            "payload.flag": {"key": key},
        }
        cloud.post("flipswitch", edited("flipswitch", name, edits))

    send("flag_rules_updated_on", "a", "QA Lab")
    send("environment_updated" if announced else "flag_rules_updated_on", "b", "QA")
    assert {row.environment for row in cloud.state()} == {"qa"}
    assert [row.environment for row in cloud.state(START + timedelta(seconds=1))] == ["qa-lab"]


def test_an_unleash_flag_is_one_flag_with_no_project_or_in_another(cloud):
    cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(2, False) | {"project": None})
    assert [(row.project, row.enabled) for row in cloud.state()] == [("storefront", False)]
    moved = {"type": "feature-project-change", "project": "depot", "environment": None}
    cloud.post("unleash", toggle(3, True) | moved)
    assert [(row.project, row.enabled) for row in cloud.state()] == [("depot", False)]


def test_an_unleash_flag_made_again_inherits_nothing_though_no_deletion_was_sent(cloud):
    cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(3, True) | {"type": "feature-created", "environment": None})
    cloud.post("unleash", toggle(2, False))
    assert grid(cloud) == {("checkout", "production"): None}
    assert [detail["late"] for detail in cloud.published()] == [False, False, True]
