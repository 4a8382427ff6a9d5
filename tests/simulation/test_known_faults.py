"""Short histories in which a switch was once hidden, invented or told twice."""

import pytest

from tests.simulation import checker, world
from tests.simulation.history import (
    DAY,
    HOUR,
    LOST,
    PROMPT,
    AddEnvironment,
    AddSync,
    History,
    Outage,
    PauseSync,
    RemoveEnvironment,
    Schedule,
    Setup,
    Switch,
    delayed,
)
from tests.simulation.story import story

OFF, ON = "flag.disabled", "flag.enabled"


def assert_tells(allowed, setup, *steps):
    """The flag is on beforehand. The news is one of the allowed lists, and breaks no rule."""
    record = world.play(History(setup, steps))
    heard = checker.Follower(record).heard
    assert [each.event["type"] for each in heard if each.is_news] in allowed, story(record)
    assert not checker.failures(record), story(record)


def test_a_switch_that_follows_a_spooled_one_is_told():
    assert_tells(
        [[OFF, ON, OFF], [OFF, OFF]],
        Setup("gofeatureflag"),
        Switch(100, on=False),
        Outage(600, "dynamodb", seconds=20),
        Switch(601, on=True),
        Switch(631, on=False),
    )


@pytest.mark.parametrize("vendor", ["flagsmith", "gofeatureflag"])
def test_an_off_is_told_although_the_on_before_it_was_lost(vendor):
    assert_tells(
        [[OFF, OFF], [OFF, ON, OFF]],
        Setup(vendor),
        Switch(100, on=False),
        Switch(1000, (LOST,), on=True),
        Switch(2000, on=False),
    )


def test_a_switch_does_not_get_the_id_of_one_that_has_expired():
    assert_tells(
        [[OFF, ON, OFF]],
        Setup("gofeatureflag", retention_days=7),
        Switch(100, on=False),
        Switch(1000, on=True),
        Switch(9 * DAY, on=False),
    )


def test_a_short_schedule_that_goes_live_after_an_import_is_told():
    assert_tells([[OFF]], Setup("flagsmith"), Schedule(100, wait=90), AddSync(120))


@pytest.mark.parametrize("vendor", ["launchdarkly", "unleash", "growthbook"])
def test_a_switch_is_told_when_the_vendors_clock_is_an_hour_behind(vendor):
    assert_tells(
        [[OFF, ON]],
        Setup(vendor, clock_ahead=-HOUR),
        AddSync(10),
        Switch(1000, on=False),
        Switch(1100, on=True),
    )


def test_an_off_that_comes_over_five_minutes_late_does_not_page():
    assert_tells(
        [[ON]],
        Setup("flagsmith"),
        Switch(100, (delayed(320),), on=False),
        Switch(120, on=True),
    )


def test_a_delayed_switch_that_sync_covered_for_is_not_told_again():
    assert_tells(
        [[OFF, ON]],
        Setup("flagsmith"),
        AddSync(10),
        Switch(100, (delayed(1500),), on=False),
        Switch(1000, on=True),
    )


def test_an_environment_that_is_made_again_switches_nothing():
    assert_tells(
        [[]], Setup("launchdarkly"), AddSync(10), RemoveEnvironment(400), AddEnvironment(500)
    )


@pytest.mark.parametrize("fates", [(PROMPT, delayed(2)), (delayed(2), PROMPT)])
def test_two_connections_whose_policies_overlap_tell_a_switch_once(fates):
    setup = Setup("launchdarkly", has_second_connection=True)
    assert_tells([[OFF]], setup, Switch(100, fates, on=False))


@pytest.mark.parametrize("vendor", ["launchdarkly", "unleash"])
def test_sync_repeats_nothing_when_the_vendors_clock_is_an_hour_ahead(vendor):
    assert_tells(
        [[OFF, ON]],
        Setup(vendor, clock_ahead=HOUR),
        AddSync(10),
        Switch(100, (LOST,), on=False),
        Switch(1000, on=True),
    )


@pytest.mark.parametrize("vendor", ["launchdarkly", "unleash"])
def test_sync_repeats_nothing_when_it_resumes_after_the_events_have_expired(vendor):
    assert_tells(
        [[OFF]],
        Setup(vendor, retention_days=7),
        AddSync(10),
        PauseSync(400, seconds=9 * DAY),
        Switch(1000, on=False),
    )
