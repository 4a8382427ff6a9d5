"""What is late: a switch only if a newer one was told, and an edit if it was overtaken."""

from datetime import timedelta

import pytest

from tests.support.cloud import START
from tests.support.follower import beliefs
from tests.support.payloads import assert_events
from tests.support.reports import REPORTS, Edit, Served, heard, report

ON, OFF = Served(True), Served(False)
TIMED = [name for name in REPORTS if name not in ("configcat", "gofeatureflag")]
# These can state a flag's on or off in an edit that does not switch it.
SNAPSHOTS = ["launchdarkly", "flagsmith", "flipswitch", "flagship", "growthbook", "featbit"]


def at(seconds):
    return START + timedelta(seconds=seconds)


def directions(cloud):
    return [enabled for _, enabled in heard(cloud)]


@pytest.mark.parametrize("vendor", SNAPSHOTS)
def test_a_newer_edit_that_shows_the_same_state_does_not_hide_a_switch(cloud, vendor):
    report(cloud, vendor, Edit(2, at(-1), OFF, Served(False, 1)))
    report(cloud, vendor, Edit(1, at(-2), ON, OFF))
    assert directions(cloud) == [False]


@pytest.mark.parametrize("vendor", SNAPSHOTS)
def test_newer_snapshots_make_an_edit_late_but_not_a_switch(cloud, vendor):
    report(cloud, vendor, Edit(5, at(-1), Served(False, 1), Served(False, 2)))
    report(cloud, vendor, Edit(3, at(-3), ON, Served(True, 1)))
    report(cloud, vendor, Edit(1, at(-5), ON, OFF))
    cloud.recover()
    assert [detail["late"] for detail in cloud.published()] == [False, True, False]
    assert (directions(cloud), cloud.state()[0].enabled) == ([False], False)


@pytest.mark.parametrize("vendor", SNAPSHOTS)
def test_a_switch_that_a_newer_snapshot_contradicts_is_followed_by_a_comparison(cloud, vendor):
    report(cloud, vendor, Edit(3, at(-3), ON, Served(True, 1)))
    report(cloud, vendor, Edit(1, at(-5), ON, OFF))
    assert directions(cloud) == [False]
    cloud.recover()
    expected = {"type": "flag.enabled", "via": "comparison", "late": False}
    assert_events(cloud.published()[2:], [expected])
    assert beliefs(cloud.published()) == {("checkout", "production"): True}


@pytest.mark.parametrize("vendor", TIMED)
def test_a_switch_is_late_once_a_newer_one_was_told(cloud, vendor):
    report(cloud, vendor, Edit(2, at(-3), OFF, ON))
    report(cloud, vendor, Edit(1, at(-5), ON, OFF))
    cloud.recover()
    assert [detail["late"] for detail in cloud.published()] == [False, True]


def test_an_edit_is_late_only_if_its_value_was_overtaken(cloud):
    report(
        cloud,
        "growthbook",
        Edit(3, at(-1), Served(True, 2), Served(True, 2))._replace(before=Served(True, 1)),
    )
    report(cloud, "growthbook", Edit(1, at(-3), ON, Served(True, 1)))
    assert [detail["late"] for detail in cloud.published()] == [False, True]
    assert [row.value for row in cloud.state()] == [2]
