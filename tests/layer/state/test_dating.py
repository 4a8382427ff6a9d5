"""The order of events, where a vendor's clock is wrong or too coarse to give it."""

from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.cloud import START
from tests.support.payloads import assert_events
from tests.support.reports import REPORTS, Edit, Served, heard, report

ON, OFF = Served(True), Served(False)
TIMED = [name for name in REPORTS if name not in ("configcat", "gofeatureflag")]


def at(seconds):
    return START + timedelta(seconds=seconds)


def directions(cloud):
    return [enabled for _, enabled in heard(cloud)]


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
