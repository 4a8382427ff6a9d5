"""A body with neither an id nor a time may be a repeat, or the same change made again."""

from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.reports import REPORTS, Edit, Served, heard, report

ON, OFF = Served(True), Served(False)
UNDATED = ["flagship", "flagsmith", "statsig", "generic", "gofeatureflag"]


def directions(cloud):
    return [enabled for _, enabled in heard(cloud)]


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
