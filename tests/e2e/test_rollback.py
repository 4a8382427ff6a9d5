"""CloudFormation can go back to release 1.1 unasked, so each test runs new code, old, and new.

The old code must store and publish everything, though its `late` may be wrong. What it writes must
count after the next upgrade.
"""

from datetime import timedelta
from itertools import count

import pytest

from flagwire.runtime import clock
from flagwire.storage import held
from flagwire.storage.record_format import PACKED
from tests.support import large_flags
from tests.support.follower import beliefs
from tests.support.payloads import assert_events, ending, toggle
from tests.support.reports import REPORTS, Edit, Served, heard, report
from tests.support.stand_ins import STAND_INS
from tests.support.synced import Synced

pytestmark = pytest.mark.usefixtures("no_deadline")
ON, OFF = Served(True), Served(False)
TIMED = ["launchdarkly", "unleash", "flagsmith"]
each_vendor = pytest.mark.parametrize("vendor", [*TIMED, "gofeatureflag"])


@pytest.fixture
def switch(cloud, vendor):
    """Reports a switch `ago` seconds after it was made, and returns the answer."""
    numbers = count(1)

    def send(is_on, wait=30, ago=0, environment="production", make=REPORTS[vendor]):
        cloud.wait(wait)
        moment = clock.now() - timedelta(seconds=ago)
        edit = Edit(
            next(numbers), moment, Served(not is_on), Served(is_on), "checkout", environment
        )
        answer = cloud.post(vendor, make(edit))
        assert answer.code == 200
        return answer

    return send


@pytest.fixture
def synced(cloud, vendor, monkeypatch):
    account = STAND_INS[vendor]()
    account.create("checkout")
    cloud.wait(3600)
    yield Synced(cloud, account, monkeypatch)
    account.close()


def directions(cloud):
    """Of every switch that was published, late or not."""
    types = [each["type"] for each in cloud.published()]
    return [each == "flag.enabled" for each in types if each in ("flag.enabled", "flag.disabled")]


def is_holding(cloud):
    return any(item["pk"]["S"] == held.PARTITION for item in cloud.items())


def assert_nothing_is_left(cloud):
    """Recovery has no more to publish, and all that was stored was published once."""
    published = cloud.published_ids()
    cloud.recover()
    assert sorted(published) == sorted(each["id"] for each in cloud.stored())
    assert cloud.published_ids() == published
    assert (cloud.pending(), cloud.objects(""), is_holding(cloud)) == ([], [], False)


@each_vendor
def test_switches_before_during_and_after(cloud, release, switch):
    for is_on in (True, False):
        switch(is_on)
    with release.deployed(cloud):
        for is_on in (True, False, True):
            assert switch(is_on).outcome == (200, "accepted")
        assert not cloud.recover()["faults"]
    assert [row.enabled for row in cloud.state()] == [True]
    for is_on in (False, True):
        switch(is_on)
    assert directions(cloud) == [True, False, True, False, True, False, True]
    assert [each["late"] for each in cloud.published()[-2:]] == [False, False]
    assert_nothing_is_left(cloud)


@pytest.mark.parametrize("vendor", TIMED)
def test_a_switch_that_the_old_code_told_makes_an_older_one_late(cloud, release, switch):
    switch(False)
    with release.deployed(cloud):
        switch(True)
    switch(False, wait=2, ago=4)
    assert cloud.published()[-1]["late"]
    assert [row.enabled for row in cloud.state()] == [True]
    assert_nothing_is_left(cloud)


@pytest.mark.parametrize("vendor", ["gofeatureflag"])
def test_a_replicas_repeat_of_what_the_old_code_told_is_not_news(cloud, release, switch):
    def from_another_replica(edit):
        body = REPORTS["gofeatureflag"](edit)
        return body | {"meta": body["meta"] | {"hostname": "second"}}

    switch(True)
    with release.deployed(cloud):
        switch(False)
    assert switch(False, make=from_another_replica).outcome == (200, "duplicate")
    assert directions(cloud) == [True, False]


@each_vendor
@pytest.mark.parametrize("left", ["spooled", "unjudged", "unpublished"])
def test_the_old_recovery_finishes_what_the_new_code_left(cloud, release, switch, left):
    def fault(operation, body):
        is_failing = {
            "spooled": operation == "PutItem",
            "unjudged": operation in ("PutItem", "UpdateItem") and b'"state"' in body,
            "unpublished": operation == "PutEvents",
        }
        return "error" if is_failing[left] else None

    switch(True)
    cloud.faults.choose(fault)
    switch(False)
    cloud.faults.clear()
    assert directions(cloud) == [True]
    with release.deployed(cloud):
        assert not cloud.recover()["faults"]
    assert (directions(cloud), cloud.state()[0].enabled) == ([True, False], False)
    switch(True)
    assert heard(cloud)[-1] == ("production", True)
    assert directions(cloud) == [True, False, True]
    assert_nothing_is_left(cloud)


def test_the_old_recovery_publishes_an_event_that_has_a_new_field(cloud, release):
    cloud.post("unleash", toggle(1, True))
    cloud.faults.on(PutEvents="error")
    cloud.post("unleash", ending(2, "archived"))
    cloud.faults.clear()
    with release.deployed(cloud):
        assert not cloud.recover()["faults"]
    assert [each["type"] for each in cloud.published()] == ["flag.enabled", "flag.archived"]
    assert_nothing_is_left(cloud)


def an_edit_shows_it_off(cloud):
    report(cloud, "launchdarkly", Edit(1, clock.now(), OFF, ON))
    cloud.wait(10)
    report(cloud, "launchdarkly", Edit(3, clock.now(), OFF, Served(False, 1)))


def it_is_revived(cloud):
    cloud.post("unleash", toggle(1, True))
    cloud.post("unleash", toggle(2, True) | {"type": "feature-revived", "environment": None})


def its_environment_is_added_back(cloud):
    cloud.post("unleash", toggle(1, True))
    for number, how in enumerate(("removed", "added"), 2):
        change = {"type": f"project-environment-{how}", "featureName": None}
        cloud.post("unleash", toggle(number, True) | change)


@pytest.mark.parametrize(
    "happen", [an_edit_shows_it_off, it_is_revived, its_environment_is_added_back]
)
def test_a_switch_that_the_new_code_held_is_published_once(cloud, release, happen):
    happen(cloud)
    assert (directions(cloud), is_holding(cloud)) == ([True], True)
    with release.deployed(cloud):
        assert not cloud.recover()["faults"]
    cloud.recover()
    assert directions(cloud) == [True, False]
    assert beliefs(cloud.published()) == {("checkout", "production"): False}
    assert_nothing_is_left(cloud)


@each_vendor
def test_a_packed_item_loses_nothing(cloud, release, switch, vendor):
    def switch_in(number, is_on):
        where = large_flags.environment(number)
        switch(is_on, environment=where, make=lambda edit: large_flags.body_of(vendor, edit))

    large_flags.switch_on(cloud, vendor, range(400))
    assert PACKED in large_flags.item_of(cloud)
    switch_in(0, False)
    with release.deployed(cloud):
        switch_in(0, True)
        switch_in(1, False)
    assert [row.enabled for row in cloud.state()] == [True, False] + [True] * 398
    switch_in(1, True)
    assert directions(cloud) == [False, True, False, True]
    assert heard(cloud)[-1] == (large_flags.environment(1), True)
    assert_nothing_is_left(cloud)


@pytest.mark.parametrize("vendor", TIMED)
def test_each_goes_on_with_the_others_sync(cloud, release, synced):
    def lose_a_switch_and_begin_to_find_it():
        synced.account.switch("checkout")
        assert "problem" not in synced.run(after=5)
        assert synced.run_until_the_flags()["unfinished"]

    def find_it():
        assert [each for each in (synced.run(), synced.run()) if "problem" in each] == []

    synced.add()
    lose_a_switch_and_begin_to_find_it()
    with release.deployed(cloud):
        find_it()
        assert directions(cloud) == [True]
        synced.send(synced.account.switch("checkout"))
        lose_a_switch_and_begin_to_find_it()
    find_it()
    synced.send(synced.account.switch("checkout"))
    synced.settle()
    types = ["flag.enabled", "flag.disabled"] * 2
    assert_events(cloud.published(), [{"type": each} for each in types])
    assert beliefs(cloud.published()) == {("checkout", "production"): False}
    assert synced.state() == synced.account.state()
    assert_nothing_is_left(cloud)
