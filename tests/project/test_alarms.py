"""The template's alarms, evaluated each minute against series of runs.

`minutes_in_alarm` follows CloudWatch's documented rules. It has not been compared with CloudWatch.
"""

import operator
from typing import NamedTuple

import pytest

from flagwire_cli.local import template

SYNC_MINUTES = template.load()["Parameters"]["SyncMinutes"]["AllowedValues"]
STATISTICS = {"Sum": sum, "Minimum": min, "Maximum": max, "SampleCount": len}
COMPARISONS = {
    "GreaterThanOrEqualToThreshold": operator.ge,
    "GreaterThanThreshold": operator.gt,
    "LessThanThreshold": operator.lt,
}
# CloudWatch looks further back when recent data is missing. It does not say how far, so this is
# the least that it could.
SPARE_PERIODS = 1
TROUBLE_STARTS, TROUBLE_ENDS, END = 180, 360, 540


class Sample(NamedTuple):
    """Lambda dates a run's metric at its start, and sends it after its end."""

    minute: float
    value: int
    delay: float = 0


def minutes_in_alarm(alarm, samples):
    return [now for now in range(TROUBLE_STARTS - 30, END) if is_in_alarm(alarm, samples, now)]


def is_in_alarm(alarm, samples, now):
    length, needed = alarm["Period"] / 60, alarm["EvaluationPeriods"]
    assert "DatapointsToAlarm" not in alarm, "not modelled"
    periods = [[] for _ in range(needed + SPARE_PERIODS)]
    for sample in samples:
        age = now - sample.minute
        if sample.delay <= age < length * len(periods):
            periods[int(age // length)].append(sample.value)
    statistic, compare = STATISTICS[alarm["Statistic"]], COMPARISONS[alarm["ComparisonOperator"]]
    breaches = [compare(statistic(values), alarm["Threshold"]) for values in periods if values]
    breaches += [alarm["TreatMissingData"] == "breaching"] * needed
    return all(breaches[:needed])


def sync_alarm(every):
    alarm = template.properties("SyncAlarm")
    mapping, key, field = alarm["Period"]["Fn::FindInMap"]
    assert key == {"Ref": "SyncMinutes"}
    return alarm | {"Period": template.load()["Mappings"][mapping][str(every)][field]}


def runs(every, failing=(), absent=(), delay=0):
    """Lambda's Errors for a schedule. Runs start a little before and after their minute in turn."""
    return [
        Sample(minute + (0.1 if number % 2 else -0.1), 1 if minute in failing else 0, delay)
        for number, minute in enumerate(range(0, END, every))
        if minute not in absent
    ]


@pytest.mark.parametrize("every", SYNC_MINUTES)
@pytest.mark.parametrize("is_slow", [False, True])
def test_sync_is_quiet_for_a_run_that_fails_or_is_skipped_now_and_then(every, is_slow):
    # The longest that a run can take, and two minutes for its metric to arrive.
    delay = min(every, template.properties("SyncFunction")["Timeout"] / 60) + 2 if is_slow else 0
    now_and_then = range(TROUBLE_STARTS, END, every * 5)
    for samples in (
        runs(every, delay=delay),
        runs(every, failing=now_and_then, delay=delay),
        runs(every, absent=now_and_then, delay=delay),
    ):
        assert minutes_in_alarm(sync_alarm(every), samples) == []


@pytest.mark.parametrize("every", SYNC_MINUTES)
def test_sync_is_quiet_for_two_failures_in_a_row(every):
    samples = runs(every, failing=(TROUBLE_STARTS, TROUBLE_STARTS + every))
    assert minutes_in_alarm(sync_alarm(every), samples) == []


@pytest.mark.parametrize("every", SYNC_MINUTES)
@pytest.mark.parametrize("trouble", ["failing", "absent"])
def test_sync_alarms_while_trouble_lasts_and_clears_with_the_first_good_run(every, trouble):
    samples = runs(every, **{trouble: range(TROUBLE_STARTS, TROUBLE_ENDS)})
    firing = minutes_in_alarm(sync_alarm(every), samples)
    at_the_latest = TROUBLE_STARTS + max(15, 3 * every)
    if trouble == "absent":
        # The last good run counts for as long as CloudWatch looks back.
        at_the_latest += SPARE_PERIODS * max(5, every)
    assert set(firing) >= set(range(at_the_latest + 1, TROUBLE_ENDS))
    assert set(firing) <= set(range(TROUBLE_STARTS + 10, TROUBLE_ENDS + 1))


def test_a_new_stack_has_time_for_three_runs_of_sync():
    warm_up = template.properties("SyncAlarm")["WarmUpConfiguration"]
    assert warm_up["WarmUpPeriodDurationInMinutes"] > 3 * max(SYNC_MINUTES)


def test_the_heartbeat_alarms_on_two_failures_in_a_row_and_not_on_one():
    alarm = template.properties("HeartbeatAlarm")
    assert minutes_in_alarm(alarm, runs(5, failing=[200])) == []
    assert minutes_in_alarm(alarm, runs(5, failing=[200, 205]))


def test_recovery_alarms_when_it_stops_and_not_when_it_misses_a_run():
    alarm = template.properties("RecoveryStoppedAlarm")
    assert minutes_in_alarm(alarm, runs(1, absent=[200], delay=2)) == []
    assert 204 <= minutes_in_alarm(alarm, runs(1, absent=range(200, END)))[0] <= 206


@pytest.mark.parametrize(
    ("name", "passing", "lasting"), [("BacklogAlarm", 120, 301), ("RejectedAlarm", 1, 5)]
)
def test_a_short_wait_or_a_stray_request_raises_no_alarm(name, passing, lasting):
    assert minutes_in_alarm(template.properties(name), [Sample(200, passing)]) == []
    assert minutes_in_alarm(template.properties(name), [Sample(200, lasting)])


@pytest.mark.parametrize(
    "name", ["ServerErrorAlarm", "ThrottledAlarm", "UnreadableAlarm", "ForwardAlarm"]
)
def test_one_change_that_may_be_lost_is_enough(name):
    assert minutes_in_alarm(template.properties(name), []) == []
    assert minutes_in_alarm(template.properties(name), [Sample(200, 1)])[0] == 200
