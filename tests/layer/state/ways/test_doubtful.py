"""Flagsmith misstates what came before and when, so its events are judged by known state."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from tests.support.cloud import START
from tests.support.faults import Died
from tests.support.payloads import assert_events
from tests.support.reports import Edit, Served, heard, report

ON, OFF = Served(True), Served(False)


def send(cloud, stamped, arrives, before, after, **options):
    cloud.move_to(START + timedelta(seconds=arrives))
    where = {name: options.pop(name) for name in ("key", "environment") if name in options}
    edit = Edit(0, START + timedelta(seconds=stamped), before, after, **where)
    return report(cloud, "flagsmith", edit, born=times.stamp(START), **options)


def directions(cloud, key="checkout"):
    return [enabled for _, enabled in heard(cloud, key)]


def test_a_missed_switch_is_found_and_an_invented_one_is_not_published(cloud):
    send(cloud, 0, 1, OFF, ON)
    missed = send(cloud, 5, 6, OFF, Served(False, 1))
    send(cloud, 10, 11, ON, Served(False, 2))
    assert_events(
        cloud.published()[1:],
        [
            {
                "type": "flag.disabled",
                "changes": ["enabled", "value"],
                "before.enabled": True,
                "summary": "mira.okafor@example.com turned off checkout in production",
            },
            {
                "type": "flag.updated",
                "changes": ["value"],
                "before.enabled": False,
                "before.value": 1,
            },
        ],
    )
    assert send(cloud, 5, 12, OFF, Served(False, 1)).body["events"] == missed.body["events"]


def test_an_overtaken_event_cannot_invent_a_switch_either(cloud):
    send(cloud, 0, 1, ON, OFF)
    send(cloud, 6, 7, Served(False, 1), Served(False, 2))
    send(cloud, 5, 8, ON, Served(False, 1))
    assert directions(cloud) == [False]


def test_a_value_too_large_for_the_state_is_still_known(cloud):
    one, two = Served(True, "1" * 2000), Served(True, "2" * 2000)
    send(cloud, 0, 1, OFF, one)
    send(cloud, 5, 6, OFF, two)
    send(cloud, 9, 10, one, two._replace(enabled=False))
    expected = [{"before.value": one.value, "changes": ["value"]}, {"changes": ["enabled"]}]
    assert_events(cloud.published()[1:], expected)


@pytest.mark.parametrize("kind", ["error", "timeout after", "die", "die after"])
@pytest.mark.parametrize("is_overtaken", [False, True])
def test_a_fault_at_any_call_leaves_the_same_verdict(cloud, kind, is_overtaken):
    for number in range(1, 6):
        key, start = f"flag-{number}", number * 200
        send(cloud, start, start + 1, OFF, ON, key=key)
        cloud.faults.on_call(number, kind)
        with suppress(Died):
            send(cloud, start + 5, start + 6, OFF, Served(False, 1), key=key)
        cloud.faults.clear()
        if is_overtaken:
            send(cloud, start + 8, start + 9, ON, Served(False, 2), key=key)
        cloud.recover()
        own = [each for each in cloud.published() if each["resource"]["key"] == key]
        fired = {each["id"] for each in own if each["type"] == "flag.disabled" and not each["late"]}
        assert len(fired) == 1, number
        assert len({(each["id"], each["type"]) for each in own}) == 2 + is_overtaken, number


def test_simultaneous_edits_report_a_switch_once(cloud):
    send(cloud, 0, 1, OFF, ON)
    with ThreadPoolExecutor(6) as pool:
        list(pool.map(lambda n: send(cloud, 2 + n / 10, 4, ON, Served(False, n)), range(6)))
    cloud.recover()
    assert (directions(cloud), cloud.state()[0].value) == ([True, False], 5)


@pytest.mark.parametrize("wait", [15, 20, 120, 400])
@pytest.mark.parametrize("between", [Served(False, 1), ON], ids=["value", "switch"])
def test_a_schedule_goes_live_after_an_edit_in_between(cloud, wait, between):
    send(cloud, 0, 1, None, OFF)
    send(cloud, 12, 13, OFF, between)
    scheduled = Served(not between.enabled)
    send(cloud, 10, 10 + wait, between, scheduled)
    assert cloud.published()[-1]["occurred_at"] == times.stamp(clock.now())
    assert directions(cloud)[-1] == cloud.state()[0].enabled == scheduled.enabled


def test_a_slow_retry_is_not_taken_for_a_schedule(cloud):
    send(cloud, 0, 1, None, ON)
    send(cloud, 12, 13, OFF, ON)
    send(cloud, 10, 36, ON, OFF)
    # The on claims a switch, and nothing else has changed, so it stands.
    assert (directions(cloud), cloud.state()[0].enabled) == ([True], True)
    assert_events(cloud.published()[2:], [{"type": "flag.disabled", "late": True}])


def test_an_edit_just_after_one_that_is_timed_by_arrival_is_not_late(cloud):
    send(cloud, 0, 1, OFF, ON)
    send(cloud, 0, 31, OFF, Served(True, 1))
    send(cloud, 30.5, 32, Served(True, 1), Served(False, 1))
    assert (directions(cloud), cloud.state()[0].enabled) == ([True, False], False)


@pytest.mark.parametrize("arrivals", [(21, 22), (23, 22)], ids=["in order", "reversed"])
def test_a_flag_deleted_and_made_again_a_second_later_is_live(cloud, arrivals):
    for environment in ("production", "staging"):
        send(cloud, 0, 1, None, ON, environment=environment)
    steps = [
        (arrivals[0], 0, ON, None, {"feature": 1}),
        (arrivals[0] + 0.1, 0, ON, None, {"feature": 1, "environment": "staging"}),
        # With v2 versioning, staging sends nothing for a creation.
        (arrivals[1], 20.5, None, OFF, {"feature": 2}),
    ]
    for arrives, stamped, before, after, options in sorted(steps, key=lambda step: step[0]):
        send(cloud, stamped, arrives, before, after, **options)
    assert [(row.deleted, row.enabled) for row in cloud.state()] == [(False, False), (False, None)]
    late = {detail["type"] for detail in cloud.published() if detail["late"]}
    assert late == (set() if arrivals[0] < arrivals[1] else {"flag.deleted"})


def test_a_deletions_before_is_the_known_state_or_nothing(cloud):
    send(cloud, 5, 6, OFF, Served(True, 1))
    send(cloud, 0, 10, OFF, None)
    send(cloud, 0, 11, OFF, None, environment="staging")
    known = {"enabled": True, "value": 1, "targeting": None}
    assert [detail["before"] for detail in cloud.published()[1:]] == [known, None]
