"""The checker, given runs whose output has been tampered with."""

import pytest

from tests.simulation import checker, world
from tests.simulation.checker.case import Kind
from tests.simulation.history import (
    LOST,
    AddSync,
    Archive,
    History,
    Setup,
    Switch,
    delayed,
    doubled,
)


def played(*steps, vendor="unleash"):
    return world.play(History(Setup(vendor), steps))


def failures(record):
    return {each.kind for each in checker.failures(record)}


def excuses(record):
    return {each.excuse for each in checker.check(record)} - {None}


def publish_again(record, index, **changed):
    last = record.published[-1]
    event = record.published[index].event | {"id": "another", "late": False} | changed
    record.published.append(last._replace(event=event, at=last.at + 1, by=record.invocations[-1]))


@pytest.fixture
def off_then_on():
    record = played(Switch(100), Switch(130))
    assert failures(record) == set()
    return record


def test_a_switch_that_is_dropped_is_hidden_although_a_later_one_is_told(off_then_on):
    del off_then_on.published[0]
    assert failures(off_then_on) == {Kind.NOT_TOLD}


@pytest.mark.parametrize("fault", ["late", "id"])
def test_a_last_switch_that_followers_skip_leaves_them_wrong(off_then_on, fault):
    off, on = (each.event for each in off_then_on.published)
    on |= {"late": True} if fault == "late" else {"id": off["id"]}
    assert failures(off_then_on) == {Kind.NOT_TOLD, Kind.WRONG_BELIEF}


def test_a_second_event_is_twice_but_the_same_event_again_is_not(off_then_on):
    publish_again(off_then_on, 1, id=off_then_on.published[1].event["id"])
    assert failures(off_then_on) == set()
    publish_again(off_then_on, 1)
    assert failures(off_then_on) == {Kind.TWICE}


def test_a_comparison_for_a_state_that_the_flag_only_started_in_is_invented():
    record = played(AddSync(10), Switch(100))
    publish_again(record, 0, type="flag.enabled", via="comparison")
    assert failures(record) == {Kind.NO_SUCH_SWITCH, Kind.WRONG_BELIEF}


def test_a_delayed_switch_may_not_be_news_after_a_newer_one():
    record = played(Switch(100, (delayed(600),)), Switch(130))
    assert failures(record) == set()
    record.published[-1].event["late"] = False
    assert failures(record) == {Kind.STALE}


def test_flags_is_compared_with_the_truth(off_then_on):
    off_then_on.flags[0] |= {"enabled": False, "archived": True}
    assert failures(off_then_on) >= {Kind.WRONG_FLAGS}
    off_then_on.flags.clear()
    assert failures(off_then_on) == {Kind.MISSING_FROM_FLAGS}


def test_refusing_a_webhook_earns_no_excuse(off_then_on):
    off_then_on.deliveries[0].code = 401
    assert failures(off_then_on) == {Kind.REFUSED}


def test_a_lost_webhook_is_excused_only_without_sync():
    steps = (Switch(100), Switch(1000, (LOST,)))
    assert "nothing_showed_the_switch" in excuses(played(*steps, vendor="growthbook"))
    record = played(AddSync(10), *steps, vendor="growthbook")
    assert failures(record) == set()
    record.published.pop()
    assert failures(record) == {Kind.NOT_TOLD, Kind.WRONG_BELIEF}


def test_a_stale_copy_is_excused_only_for_a_sender_with_no_times():
    steps = (Switch(100, (doubled(600),)), Switch(130))
    undated = played(*steps, vendor="generic")
    assert failures(undated) == set()
    assert "arrived_as_a_change" in excuses(undated)
    dated = played(*steps)
    publish_again(dated, 0)
    assert failures(dated) == {Kind.TWICE}


@pytest.mark.parametrize(
    ("live_in", "is_right"),
    [(["staging"], True), (None, False), ([], False), (["production", "staging"], False)],
)
def test_live_in_is_checked_where_the_state_was_known(live_in, is_right):
    record = played(AddSync(10), Switch(100), Archive(1000))
    record.published[-1].event["live_in"] = live_in
    assert failures(record) == (set() if is_right else {Kind.WRONG_LIVE_IN})
