"""Forwarding on simulated time: a few seconds' worth of `python -m tests.simulation.forwarding`."""

import pytest

from flagwire.forward import overtaking, pace, sender
from flagwire.storage.ledger import Ledger
from tests.simulation.forwarding import checker, timings, world
from tests.simulation.forwarding.generate import history_of
from tests.simulation.forwarding.steps import Add, Change, Trouble
from tests.simulation.history import DAY, HOUR, MINUTE, History, Setup


def play(*steps, until=DAY):
    played = world.play(History(Setup("unleash"), steps), shuffled=True, until=until)
    assert not checker.failures(played)
    return played


def arrival(played, kind, flag):
    named = f"flag-{flag}".encode()
    return min(each.at for each in played.destinations[kind].taken if named in each.body)


def breaches(seed):
    return checker.failures(world.play(history_of(seed), shuffled=True, until=DAY))


def test_the_first_seeds_break_no_rule():
    assert {seed: found for seed in range(20) if (found := breaches(seed))} == {}


@pytest.mark.parametrize(
    ("owner", "name", "broken", "breach"),
    [
        (overtaking, "is_overtaken", lambda *_: False, "stale last word"),
        (Ledger, "sent_among", lambda *_: set(), "repeated"),
        (pace, "count_post", lambda *_: None, "too fast"),
        (sender.Sender, "_wake_after", lambda *_: None, "left in the outbox"),
    ],
)
def test_the_checker_notices_a_rule_that_is_broken(monkeypatch, owner, name, broken, breach):
    monkeypatch.setattr(owner, name, broken)
    assert any(breach in words for seed in range(50) for words in breaches(seed))


def test_a_kill_switch_goes_ahead_of_a_bulk_edit_and_waits_for_no_other_destination():
    alone, *beside = (timings.measure(case) for case in timings.CASES[:3])
    assert alone.seconds <= 4
    assert all(timing.seconds <= alone.seconds + 10 for timing in beside)


@pytest.mark.parametrize("kind", ["slack", "teams", "mattermost"])
def test_after_an_outage_the_last_word_on_each_flag_is_that_it_is_on(kind):
    played = play(
        Add(0, kind),
        Trouble(1, kind, "down", 10 * MINUTE),
        Change(10, "disabled", flags=20, spacing=3),
        Change(200, "enabled", flags=20, spacing=3),
    )
    taken = played.destinations[kind].taken
    assert len(taken) <= 2
    assert taken[-1].at < 11 * MINUTE
    said = " ".join(request.body.decode() for request in taken)
    assert "turned on" in said
    assert "turned off" not in said


def test_teams_is_kept_under_its_quota_and_a_switch_still_arrives_within_a_minute():
    played = play(
        Add(0, "teams"),
        Change(1, "updated", flags=150, spacing=4),
        Change(500, "disabled", flag=999),
    )
    assert arrival(played, "teams", 999) - 500 < MINUTE


@pytest.mark.parametrize("kind", ["slack", "webhook"])
@pytest.mark.parametrize("did", ["disabled", "updated"])
def test_events_that_a_destination_keeps_failing_on_hold_up_no_others(kind, did):
    played = play(
        Add(0, kind),
        Trouble(0, kind, "fussy", 20 * MINUTE),
        *(Change(1, did, flag=0, environment=f"e{number}") for number in range(30)),
        Change(1, did, flag=101, flags=3),
        Change(100, "updated", flag=200),
        Change(200, "disabled", flag=300),
    )
    for flag, made_at in ((101, 1), (102, 1), (103, 1), (200, 100), (300, 200)):
        assert arrival(played, kind, flag) - made_at < 30


def test_a_kill_switch_does_not_wait_for_the_events_of_a_group_that_was_refused():
    played = play(
        Add(0), Trouble(0, how="strict", seconds=HOUR), Change(1, flags=100), Change(20, flag=999)
    )
    assert arrival(played, "slack", 999) - 20 < 5


def test_with_no_backlog_each_change_is_a_message_of_its_own():
    played = play(Add(0, "slack"), Change(1, "updated", flags=10, spacing=3))
    assert [len(each.events) for each in played.destinations["slack"].taken] == [1] * 10


def test_a_burst_reads_ssm_a_few_times_a_second_and_misses_no_new_destination():
    played = play(Add(0, "webhook"), Change(1, flags=200, spacing=0.02), Add(3.01, "slack"))
    assert played.destinations["slack"].taken
    # The account may make 40 a second.
    assert timings.most_in_a_second(played.ssm_reads) <= 5


def test_a_destination_that_stays_down_keeps_one_wake_up_going_however_much_it_is_owed():
    steps = (Add(0), Trouble(0, seconds=DAY), Change(1, flags=50, spacing=2))
    played = world.play(History(Setup("unleash"), steps), until=HOUR / 4)
    assert len(played.sqs.main.messages) + len(played.sqs.wake_ups.messages) == 1
    assert played.sqs.main.received <= 50 + HOUR / 4 / pace.MAX_PAUSE_SECONDS + 10
