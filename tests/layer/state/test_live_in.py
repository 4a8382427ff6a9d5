"""`live_in`: where a flag was on when it was archived or deleted."""

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.payloads import edited, ending, toggle
from tests.support.reports import Edit, Served, report
from tests.support.signing import SECRET

ON, OFF = Served(True), Served(False)
ENDINGS = {"flag.archived": "shelve", "flag.deleted": "delete"}
each_ending = pytest.mark.parametrize("type_", ENDINGS)
with_snapshots = pytest.mark.parametrize("vendor", ["launchdarkly", "growthbook"])


def end(account, type_, key="checkout"):
    return getattr(account, ENDINGS[type_])(key)


def endings(cloud):
    ended = (each for each in cloud.published() if each["type"] in ENDINGS)
    return [(each["type"], each["environment"], each["live_in"]) for each in ended]


def live_in(cloud):
    """That of the only ending, which is stored just as it was published."""
    [published] = (each for each in cloud.published() if each["type"] in ENDINGS)
    [stored] = (each for each in cloud.stored() if each["id"] == published["id"])
    assert stored["live_in"] == published["live_in"]
    return published["live_in"]


def hide_log(account):
    account.fault = lambda asked: (
        (403, {}, {}) if asked.path.endswith(("auditlog", "search/events")) else None
    )


@with_snapshots
@each_ending
def test_the_endings_own_snapshot_is_enough(synced_at, vendor, type_):
    synced = synced_at(vendor)
    synced.send(end(synced.account, type_, "checkout") + end(synced.account, type_, "banner"))
    assert endings(synced.cloud) == [(type_, None, ["production"]), (type_, None, [])]


@with_snapshots
@each_ending
def test_the_snapshot_outranks_what_was_known(synced_at, vendor, type_):
    synced = synced_at(vendor)
    synced.send(synced.account.switch("banner"))
    for environment in ("production", "staging"):
        synced.account.switch("banner", environment)  # Both are lost.
    synced.send(end(synced.account, type_, "banner"))
    assert live_in(synced.cloud) == ["staging"]


@pytest.mark.parametrize("how", ["archived", "deleted"])
@pytest.mark.parametrize(
    ("switches", "expected"),
    [
        ([("staging", True), ("qa", False), ("production", True)], ["production", "staging"]),
        ([("production", True), ("production", False)], []),
        ([], None),
    ],
    ids=["on in two", "known to be off", "not known"],
)
def test_unleash_says_nothing_so_known_state_does(cloud, how, switches, expected):
    for number, (environment, is_on) in enumerate(switches):
        cloud.post("unleash", toggle(number, is_on, environment=environment))
    cloud.post("unleash", ending(9, how))
    assert live_in(cloud) == expected


def test_what_sync_imported_is_known_too(synced_at):
    synced = synced_at("unleash")
    synced.add()
    synced.send(synced.account.shelve("checkout"))
    assert live_in(synced.cloud) == ["production"]


@pytest.mark.parametrize("failing", ["GetItem", "PutEvents"])
def test_recovery_gives_the_same_answer(cloud, failing):
    cloud.post("unleash", toggle(1, True))
    cloud.faults.on(**{failing: "error"})
    cloud.post("unleash", ending(2, "deleted"))
    cloud.faults.clear()
    assert endings(cloud) == []
    cloud.recover()
    assert live_in(cloud) == ["production"]


def test_flagsmith_deletes_in_each_environment_and_its_own_account_is_not_believed(cloud):
    report(cloud, "flagsmith", Edit(1, clock.now(), OFF, ON))
    report(cloud, "flagsmith", Edit(2, clock.now(), ON, OFF, environment="staging"))
    cloud.wait(30)
    for environment, claimed in (("production", OFF), ("staging", ON), ("qa", ON)):
        report(cloud, "flagsmith", Edit(3, clock.now(), claimed, None, environment=environment))
    assert endings(cloud) == [
        ("flag.deleted", "production", ["production"]),
        ("flag.deleted", "staging", []),
        ("flag.deleted", "qa", None),
    ]


def test_go_feature_flag_deletes_in_each_environment(cloud):
    for environment, is_on in (("production", True), ("staging", False)):
        flags = {"deleted": {"checkout": {"disable": not is_on, "variations": {"a": 0}}}}
        cloud.post("gofeatureflag", {"meta": {"environment": environment}, "flags": flags})
    assert endings(cloud) == [
        ("flag.deleted", "production", ["production"]),
        ("flag.deleted", "staging", []),
    ]


@each_ending
def test_an_ending_that_a_comparison_finds_has_it(synced, type_):
    synced.add()
    hide_log(synced.account)
    for key in ("checkout", "banner"):
        end(synced.account, type_, key)
    synced.settle()
    assert {
        each["resource"]["key"]: (each["type"], each["via"], each["live_in"])
        for each in synced.cloud.published()
    } == {"checkout": (type_, "comparison", ["production"]), "banner": (type_, "comparison", [])}


@pytest.mark.parametrize("how", ["archived", "deleted"])
def test_a_deleted_environment_is_left_out(cloud, how):
    cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(2, True, environment="qa"))
    gone = {"type": "environment-deleted", "preData": {"name": "qa"}}
    nowhere = dict.fromkeys(("featureName", "project", "environment"))
    cloud.post("unleash", toggle(3, True) | nowhere | gone)
    cloud.post("unleash", ending(4, how))
    assert live_in(cloud) == ["production"]


def test_an_environment_that_sync_found_to_be_deleted_is_left_out(synced):
    synced.account.switch("checkout", "staging")
    synced.add()
    hide_log(synced.account)
    synced.account.environments = ["staging"]
    synced.settle()
    synced.account.delete("checkout")
    synced.settle()
    assert live_in(synced.cloud) == ["staging"]


@pytest.mark.parametrize("vendor", ["launchdarkly", "growthbook", "unleash"])
def test_environments_have_the_connections_names(synced_at, vendor):
    synced = synced_at(vendor)
    synced.cloud.set_secret(vendor, {"secrets": [SECRET], "environments": {"production": "live"}})
    synced.send(synced.account.switch("banner"))
    synced.send(synced.account.shelve("banner"))
    assert live_in(synced.cloud) == ["live"]


def test_an_environment_that_the_vendor_renamed_has_its_new_name(cloud):
    def send(name, edits):
        cloud.wait(1)
        own = {"eventId": name, "occurredAt": times.stamp(clock.now())}
        cloud.post("flipswitch", edited("flipswitch", name, own | edits))

    flag = {"payload.flag": {"key": "checkout"}}
    send("flag_rules_updated_on", flag | {"payload.environment": {"id": 3, "name": "QA Lab"}})
    send("environment_updated", {"payload.environment": {"id": 3, "name": "QA"}})
    send("flag_deleted", flag)
    assert live_in(cloud) == ["qa"]


def test_every_other_event_has_null(synced):
    account = synced.account
    synced.add()
    for change in (account.create, account.switch, account.edit, account.shelve, account.shelve):
        synced.send(change("new"))
        synced.run()
        synced.run()
    account.switch("checkout", "staging")
    synced.settle()
    others = [each for each in synced.cloud.published() if each["type"] != "flag.archived"]
    types = {"flag.created", "flag.enabled", "flag.updated", "flag.restored"}
    assert {each["type"] for each in others} >= types
    assert {each["live_in"] for each in others} == {None}
