"""Random edits, with webhooks lost, delayed and repeated. Sync has to end at the vendor's state."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from flagwire.runtime import clock


def random_edit(chance, account, number):
    live = [key for key, flag in account.flags.items() if not flag.archived]
    archived = [key for key in account.flags if key not in live]
    what = chance.choices(["switch", "edit", "create", "archive", "unshelve"], [10, 3, 1, 1, 2])[0]
    if what == "unshelve" and archived:
        return chance.choice([account.shelve, account.delete])(chance.choice(archived))
    if what == "create" or not live:
        return account.create(
            f"flag-{number}", chance.choice(account.projects), chance.random() < 0.5
        )
    if what == "archive":
        return account.shelve(chance.choice(live))
    change = account.edit if what == "edit" else account.switch
    return change(chance.choice(live), chance.choice(account.environments))


def play(synced, chance, fault_rate):
    """Returns the switches that were made, and those of them that the vendor tells of."""
    cloud, account = synced.cloud, synced.account
    waiting, switches, reported = [], Counter(), Counter()
    for number in range(45):
        cloud.wait(chance.choice([2, 5, 20, 70]))
        before = account.state()
        bodies = random_edit(chance, account, number)
        for place, (enabled, archived, _) in account.state().items():
            if place in before and before[place][0] != enabled:
                switches[*place, enabled] += 1
                reported[*place, enabled] += archived == before[place][1]
        for body in bodies:
            fault = (
                chance.choice(["lost", "delayed", "repeated"])
                if chance.random() < fault_rate
                else None
            )
            delays = {
                "lost": [],
                "delayed": [chance.uniform(2, 200)],
                "repeated": [0, chance.uniform(0, 200)],
            }
            waiting += [(clock.now() + timedelta(seconds=s), body) for s in delays.get(fault, [0])]
        waiting.sort(key=lambda each: each[0])
        while waiting and waiting[0][0] <= clock.now():
            synced.send([waiting.pop(0)[1]])
        if number % 4 == 3:
            synced.run(after=0)
            cloud.invoke("recovery", {})
    synced.send(body for _, body in waiting)
    synced.settle()
    return switches, reported


def switches_in(details):
    return Counter(
        (each["resource"]["key"], each["environment"], each["type"] == "flag.enabled")
        for each in details
        if each["type"] in ("flag.enabled", "flag.disabled")
    )


@pytest.mark.parametrize("seed", [0, 1, 21, 26])
def test_with_three_webhooks_in_ten_going_wrong(synced, seed):
    synced.add()
    followed = {place: state[0] for place, state in synced.state().items()}
    made, reported = play(synced, random.Random(seed), 0.3)
    published, truth = synced.cloud.published(), synced.account.state()

    assert synced.state() == truth
    assert max(Counter(synced.cloud.published_ids()).values()) == 1
    assert switches_in(each for each in published if not each["late"]) <= made
    if synced.account.has_log:
        assert switches_in(each for each in published if each["via"] != "comparison") == +reported
    for type_, key, environment, _ in synced.told():
        if type_ in ("flag.enabled", "flag.disabled"):
            followed[key, environment] = type_ == "flag.enabled"
    assert {place: on for place, on in followed.items() if place in truth} == {
        place: state[0] for place, state in truth.items() if place in followed
    }


@pytest.mark.parametrize("seed", range(2))
def test_with_no_loss_only_what_the_vendor_never_sends_is_published(synced, seed):
    synced.add()
    _, reported = play(synced, random.Random(seed), 0)
    published = synced.cloud.published()
    assert synced.state() == synced.account.state()
    assert (
        switches_in(each for each in published if each["via"] == "webhook" and not each["late"])
        == +reported
    )
    never_sent = {"flagsmith": {"flag.archived", "flag.restored"}, "unleash": {"flag.disabled"}}
    recovered = {each["type"] for each in published if each["via"] != "webhook"}
    assert recovered <= never_sent.get(synced.account.vendor, set())
