"""1,000 deliveries from a sender that never retries. `make soak` prints the figures."""

import random
from collections import Counter, defaultdict
from contextlib import suppress

import pytest

from flagwire.pipeline import limits
from flagwire.recovery.handler import RecoveryFailed
from tests.support.faults import ENTRY_FAILS, KINDS, Died
from tests.support.payloads import batch, edited, read, toggle


def delivery(number, chance):
    vendor = chance.choices(["unleash", "launchdarkly", "statsig"], [6, 3, 1])[0]
    if vendor == "unleash":
        return vendor, toggle(number, chance.random() < 0.5, f"flag-{number % 20}")
    if vendor == "launchdarkly":
        return vendor, edited(vendor, "flag_turned_off", {"_id": f"entry-{number}"})
    return vendor, batch(f"{number}-{item}" for item in range(3))


@pytest.mark.parametrize("fault_rate", [0.1, 0])
def test_a_thousand_deliveries(cloud, no_deadline, fault_rate, monkeypatch, capsys):
    chance, injected = random.Random(2026), Counter()
    random.seed(2026)
    is_ssm_down = False

    def choose(operation, _):
        if operation == "GetParametersByPath" and is_ssm_down:
            return "throttle"
        if chance.random() >= fault_rate:
            return None
        kind = chance.choice((*KINDS, ENTRY_FAILS) if operation == "PutEvents" else KINDS)
        injected[kind] += 1
        return kind

    cloud.faults.choose(choose)
    ids_by_outcome = defaultdict(set)
    for number in range(1000):
        is_ssm_down = bool(fault_rate) and number % 250 >= 220
        monkeypatch.setattr(limits, "FIRST_LOAD_WAIT_SECONDS", 0.05 if is_ssm_down else 600)
        if number % 20 == 0:
            cloud.restart()
        vendor, body = delivery(number, chance)
        try:
            answer = cloud.post(vendor, body)
            outcome = "200" if answer.code == 200 else f"503, {answer.body['reason']}"
        except Died:
            outcome = "killed"
        ids_by_outcome[outcome] |= {event.id for event in read(vendor, body)}
        cloud.wait(1)
        if number % 10 == 9:
            cloud.envelopes()  # moto's queue gets slow as it fills.
        if number % 50 == 49:
            with suppress(Died, RecoveryFailed):
                cloud.recover()
    cloud.faults.clear()
    cloud.recover()

    stored = Counter(detail["id"] for detail in cloud.stored())
    published = Counter(cloud.published_ids())
    repeated = sum(times > 1 for times in published.values())
    lost = {outcome: len(ids - published.keys()) for outcome, ids in ids_by_outcome.items()}
    with capsys.disabled():
        print(f"\n{injected.total()} faults; {len(published)} published, {repeated} more than once")
        for outcome, ids in ids_by_outcome.items():
            print(f"{outcome}: {len(ids)} events, {lost[outcome]} lost")
    assert len(ids_by_outcome["200"]) > 900
    assert {outcome for outcome, number in lost.items() if number} <= {"killed"}
    assert (set(stored.values()), published.keys()) == ({1}, stored.keys())
    assert (cloud.pending(), cloud.objects("")) == ([], [])
    if fault_rate:
        assert injected.keys() == {*KINDS, ENTRY_FAILS}
        assert ids_by_outcome["503, the secret cannot be read"]
    else:
        assert (list(ids_by_outcome), repeated) == (["200"], 0)
