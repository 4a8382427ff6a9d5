"""What is late, what is a repeat, and what a vendor's clock cannot be trusted for."""

from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.cloud import START
from tests.support.payloads import assert_events
from tests.support.reports import REPORTS, Edit, Served, heard, report

ON, OFF = Served(True), Served(False)
TIMED = [name for name in REPORTS if name not in ("configcat", "gofeatureflag")]
# These can state a flag's on or off in an edit that does not switch it.
SNAPSHOTS = ["launchdarkly", "flagsmith", "flipswitch", "flagship", "growthbook", "featbit"]
UNDATED = ["flagship", "flagsmith", "statsig", "generic", "gofeatureflag"]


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
def test_a_switch_that_any_newer_snapshot_contradicts_is_late(cloud, vendor):
    report(cloud, vendor, Edit(5, at(-1), Served(False, 1), Served(False, 2)))
    report(cloud, vendor, Edit(3, at(-3), ON, Served(True, 1)))
    report(cloud, vendor, Edit(1, at(-5), ON, OFF))
    assert [detail["late"] for detail in cloud.published()] == [False, True, True]


def test_an_edit_is_late_only_if_its_value_was_overtaken(cloud):
    report(
        cloud,
        "growthbook",
        Edit(3, at(-1), Served(True, 2), Served(True, 2))._replace(before=Served(True, 1)),
    )
    report(cloud, "growthbook", Edit(1, at(-3), ON, Served(True, 1)))
    assert [detail["late"] for detail in cloud.published()] == [False, True]
    assert [row.value for row in cloud.state()] == [2]


@pytest.mark.parametrize("vendor", TIMED)
def test_a_time_well_ahead_of_arrival_is_wrong(cloud, vendor):
    report(cloud, vendor, Edit(1, at(9 * 3600), OFF, ON))
    cloud.wait(30)
    report(cloud, vendor, Edit(2, at(29), ON, OFF))
    expected = {"occurred_at": times.stamp(START), "vendor_time": times.stamp(at(9 * 3600))}
    assert_events(cloud.published()[:1], [expected])
    assert (directions(cloud), cloud.state()[0].enabled) == ([True, False], False)


@pytest.mark.parametrize("vendor", REPORTS)
def test_within_one_vendor_second_arrival_decides(cloud, vendor):
    for number in range(6):
        key, (first, second) = f"flag-{number}", (ON, OFF) if number % 2 else (OFF, ON)
        moment = clock.now().replace(microsecond=0)
        report(cloud, vendor, Edit(2 * number, moment, second, first, key))
        cloud.wait(0.4)
        report(cloud, vendor, Edit(2 * number + 1, moment, first, second, key))
        assert [enabled for _, enabled in heard(cloud, key)] == [first.enabled, second.enabled]
    assert [row.enabled for row in cloud.state()] == [True, False] * 3


def test_the_first_of_one_second_is_late_when_recovery_brings_it_second(cloud):
    cloud.faults.on(PutEvents="error")
    report(cloud, "flipswitch", Edit(1, START, ON, OFF))
    cloud.faults.clear()
    cloud.wait(0.4)
    report(cloud, "flipswitch", Edit(2, START, OFF, ON))
    cloud.recover()
    assert (directions(cloud), len(cloud.published())) == ([True], 2)


def test_within_one_batch_position_decides(cloud):
    for number in range(6):
        edits = (
            Edit(1, START, ON, OFF, f"flag-{number}"),
            Edit(2, START, OFF, ON, f"flag-{number}"),
        )
        cloud.post("statsig", [REPORTS["statsig"](edit)["data"][0] for edit in edits])
    cloud.post("statsig", REPORTS["statsig"](Edit(3, at(9), ON, OFF, "flag-0")))
    assert [row.enabled for row in cloud.state(at(1))] == [True] * 6


@pytest.mark.parametrize("arrival", [(0, 1), (1, 0)])
@pytest.mark.parametrize("lead", [0, 0.063])
def test_of_two_unleash_switches_that_raced_the_higher_id_is_newer(cloud, arrival, lead):
    edits = (Edit(166, at(-1), ON, OFF), Edit(174, at(-1 - lead), OFF, ON))
    for index in arrival:
        report(cloud, "unleash", edits[index])
        cloud.wait(0.1)
    assert (directions(cloud)[-1], cloud.state()[0].enabled) == (True, True)


@pytest.mark.parametrize("vendor", UNDATED)
def test_with_no_time_off_on_off_is_three_events_and_each_repeat_is_none(cloud, vendor):
    for before, after in [(ON, OFF), (OFF, ON)] * 2 + [(ON, OFF)]:
        first = report(cloud, vendor, Edit(0, None, before, after))
        cloud.wait(2)
        again = report(cloud, vendor, Edit(0, None, before, after))
        assert (first.outcome, again.outcome) == ((200, "accepted"), (200, "duplicate"))
        assert first.ids == again.ids
        cloud.envelopes()  # The queue keeps them for four days.
        cloud.wait(86_400)
    assert directions(cloud) == [False, True, False, True, False]


def test_a_change_elsewhere_does_not_make_an_undated_repeat_new(cloud):
    for environment in ("production", "staging", "production"):
        report(cloud, "flagship", Edit(0, None, ON, OFF, environment=environment))
        cloud.wait(1)
    assert heard(cloud) == [("production", False), ("staging", False)]


def test_simultaneous_undated_repeats_are_one_event(cloud):
    for before, after in [(ON, OFF), (OFF, ON), (ON, OFF)]:
        with ThreadPoolExecutor(4) as pool:
            list(
                pool.map(
                    lambda edit: report(cloud, "flagship", edit), [Edit(0, None, before, after)] * 4
                )
            )
        cloud.wait(5)
    assert directions(cloud) == [False, True, False]


def test_an_undated_override_can_come_back_too(cloud):
    for before, after in [(ON, OFF), (OFF, ON), (ON, OFF), (ON, OFF)]:
        body = REPORTS["flagsmith"](Edit(0, None, before, after))
        body["data"]["new_state"]["identity"] = 7
        cloud.post("flagsmith", body)
        cloud.wait(1)
    assert [detail["after"]["enabled"] for detail in cloud.published()] == [False, True, False]
    assert cloud.state() == []


@pytest.mark.parametrize("apart", [-1, 1])
def test_two_flagship_subscriptions_a_second_apart_are_one_change(cloud, apart):
    first = report(cloud, "flagship", Edit(1, at(-5), ON, OFF))
    for _ in range(2):
        echo = report(cloud, "flagship", Edit(1, at(-5 + apart), ON, OFF), name="Feature.state")
        assert (echo.outcome, echo.body["events"]) == ((200, "duplicate"), first.body["events"])
    cloud.recover()
    assert cloud.published_ids() == [detail["id"] for detail in cloud.stored()] == first.ids


def test_flagships_echoes_do_not_swallow_quick_real_switches(cloud):
    for second, (before, after) in enumerate([(ON, OFF), (OFF, ON), (ON, OFF)]):
        for name in (None, "Feature.state"):
            report(cloud, "flagship", Edit(0, at(second), before, after), name=name)
    assert directions(cloud) == [False, True, False]
