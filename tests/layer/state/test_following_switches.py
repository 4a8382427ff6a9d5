"""Whoever follows the switches that are not late ends up right, and hears of each one once."""

import random
from collections import Counter
from datetime import timedelta

import pytest

from flagwire import vendors
from flagwire.runtime import clock
from tests.support.reports import REPORTS, Edit, Served, heard, report

ENVIRONMENTS = ("production", "staging")
# With no time in the body, arrival is all there is to go by. Repeats still come in any order.
UNTIMED = {"configcat", "gofeatureflag"}


def random_edits(chance, key):
    """The flag starts by being switched on everywhere, and is then edited at random."""
    now, served = clock.now(), dict.fromkeys(ENVIRONMENTS, Served(False))
    for number in range(9):
        is_first = number < len(ENVIRONMENTS)
        environment = ENVIRONMENTS[number] if is_first else chance.choice(ENVIRONMENTS)
        before = served[environment]
        if is_first or chance.random() < 0.55:
            served[environment] = before._replace(enabled=not before.enabled)
        else:
            served[environment] = before._replace(value=(before.value + chance.randint(1, 2)) % 3)
        now += timedelta(seconds=chance.randint(1, 3))
        yield Edit(number, now, before, served[environment], key, environment)


def deliveries(chance, vendor, edits, longest_delay):
    for edit in edits:
        delay = 0.5 if vendor in UNTIMED else chance.uniform(*longest_delay)
        yield edit.at + timedelta(seconds=delay), edit
        # With no id either, a repeat is known only until the next change.
        again = chance.uniform(0.1, 0.4 if vendor == "gofeatureflag" else 40)
        yield edit.at + timedelta(seconds=delay + again), edit


def stale(chance, edit):
    """Flagsmith's account of what came before, which may be left over from any earlier edit."""
    is_stale = edit.number >= len(ENVIRONMENTS) and chance.random() < 0.4
    return (
        edit._replace(before=Served(chance.random() < 0.5, chance.randrange(3)))
        if is_stale
        else edit
    )


def claims_that_stand(edits, arrivals):
    """Stale claims of a switch, which arrive when by known state nothing at all has changed.

    A real switch whose switch back was lost looks the same, and hiding that would be worse.
    """
    newest = {}
    for _, sent in arrivals:
        known = newest.get(sent.environment)
        if known and known.number >= sent.number:
            continue
        newest[sent.environment] = sent
        is_false = sent.is_switch and not edits[sent.number].is_switch
        if is_false and known and known.after == sent.after:
            yield sent.environment, sent.after.enabled


@pytest.mark.parametrize("vendor", REPORTS)
@pytest.mark.parametrize(
    "delay", [(0.5, 0.5), (0.1, 9), (15, 120)], ids=["in order", "raced", "backlog"]
)
def test_random_edits_delivered_twice(cloud, vendor, delay):
    for seed in range(2 if delay[0] == delay[1] else 6):
        chance, key = random.Random(f"{vendor} {delay} {seed}"), f"flag-{seed}"
        edits = list(random_edits(chance, key))
        sent = [stale(chance, edit) for edit in edits] if vendor == "flagsmith" else edits
        if vendor == "flagsmith":
            for environment in ENVIRONMENTS:
                creation = Edit(-1, clock.now(), None, Served(False), key, environment)
                report(cloud, vendor, creation)
        arrivals = sorted(deliveries(chance, vendor, sent, delay), key=lambda each: each[0])
        for moment, edit in arrivals:
            cloud.move_to(moment)
            report(cloud, vendor, edit)
        cloud.recover()

        truth = {edit.environment: edit.after.enabled for edit in edits}
        switches = [(edit.environment, edit.after.enabled) for edit in edits if edit.is_switch]
        told = heard(cloud, key)
        assert dict.fromkeys(ENVIRONMENTS, False) | dict(told) == truth, seed
        assert {row.environment: row.enabled for row in cloud.state() if row.key == key} == truth, (
            seed
        )
        assert Counter(told) <= Counter([*switches, *claims_that_stand(edits, arrivals)]), seed
        if delay[0] == delay[1]:
            assert told == switches, seed
    assert max(Counter(cloud.published_ids()).values()) == 1


def test_every_vendor_that_can_report_a_switch_is_held_to_it():
    assert set(vendors.names()) - set(REPORTS) == {"split"}
