"""Flagship's subscriptions each report the same switch, under different names."""

from datetime import timedelta

import pytest

from tests.support.cloud import START
from tests.support.reports import Edit, Served, heard, report

ON, OFF = Served(True), Served(False)


def at(seconds):
    return START + timedelta(seconds=seconds)


def directions(cloud):
    return [enabled for _, enabled in heard(cloud)]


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


def test_a_report_is_no_echo_if_the_flag_was_switched_in_between(cloud):
    report(cloud, "flagship", Edit(0, at(0), ON, OFF))
    report(cloud, "flagship", Edit(0, at(1), OFF, ON))
    report(cloud, "flagship", Edit(0, at(2), ON, OFF), name="Feature.state")
    assert directions(cloud) == [False, True, False]
