"""One flag's item has room for 1,000 environments. A flag that outgrows it harms nothing else."""

import base64
import random
from contextlib import suppress
from datetime import timedelta

import pytest

from flagwire.runtime import clock
from flagwire.storage.records import StateFull
from flagwire_cli import checks
from tests.support.large_flags import body_of, environment, item_of, size_of, switch_on
from tests.support.reports import Edit, Served, heard

pytestmark = pytest.mark.usefixtures("no_deadline")
ON, OFF = Served(True), Served(False)
MAX_ITEM_BYTES = 400 * 1024


def send(cloud, vendor, number, where, before, after, ago=0):
    cloud.wait(5)
    moment = clock.now() - timedelta(seconds=ago)
    edit = Edit(number, moment, before, after, environment=environment(where))
    assert cloud.post(vendor, body_of(vendor, edit)).outcome == (200, "accepted")
    return edit


def doctor_says(cloud):
    findings = checks.run(cloud.stack, clock.now() - timedelta(days=1))
    about_state = (each for each in findings if each.subject == "state")
    return [(each.level, each.text.partition(" in its state")[0]) for each in about_state]


def incompressible():
    """Makes values that are just small enough to be kept in the flag's item."""
    chance = random.Random(0)
    return lambda: base64.b64encode(chance.randbytes(375)).decode()


@pytest.mark.parametrize("vendor", ["launchdarkly", "flagsmith"])
def test_with_a_thousand_environments_a_switch_is_told_once_and_a_stale_one_is_late(cloud, vendor):
    switch_on(cloud, vendor, range(1000))
    off = send(cloud, vendor, 1, 999, ON, OFF)
    assert cloud.post(vendor, body_of(vendor, off)).outcome == (200, "duplicate")
    # This off comes first, and its webhook is overtaken by that of the on.
    send(cloud, vendor, 3, 500, OFF, ON)
    send(cloud, vendor, 2, 500, ON, OFF, ago=7)
    cloud.recover()

    assert heard(cloud) == [(environment(999), False), (environment(500), True)]
    assert [each["late"] for each in cloud.published()] == [False, False, True]
    assert {row.environment: row.enabled for row in cloud.state()} == {
        environment(number): number != 999 for number in range(1000)
    }
    assert size_of(item_of(cloud)) <= MAX_ITEM_BYTES
    assert doctor_says(cloud) == []


def test_an_item_that_toggles_have_filled_is_packed_again(cloud):
    """The one-call path only ever adds attributes, until the table refuses that."""
    switch_on(cloud, "launchdarkly", range(1000))
    for number, failing in enumerate([{"UpdateItem": "too large"}, {}]):
        cloud.faults.on(**failing)
        send(cloud, "launchdarkly", number, number, ON, OFF)
        loose = [name for name in item_of(cloud) if name.startswith("switched#")]
        assert len(loose) == number
    assert heard(cloud) == [(environment(0), False), (environment(1), False)]
    assert [row.enabled for row in cloud.state()[:3]] == [False, False, True]
    assert doctor_says(cloud) == []


def test_past_the_limit_events_are_still_published_and_doctor_says_so(cloud):
    value, stored = incompressible(), 0
    for count in (256, 256, 128, 64, 32, 16, 8, 4, 2, 1):
        with suppress(StateFull):
            switch_on(cloud, "flagsmith", range(stored, stored + count), value)
            stored += count
    cloud.wait(2 * 86_400)
    assert doctor_says(cloud) == [("note", "flagsmith's flag checkout had no room")]

    large = value()
    send(cloud, "flagsmith", 1, 2000, Served(True, large), Served(False, large))
    cloud.recover()
    assert (heard(cloud), cloud.pending()) == ([(environment(2000), False)], [])
    assert len(cloud.state()) == stored
    assert doctor_says(cloud) == [("problem", "flagsmith's flag checkout had no room")]


def test_a_sync_pass_goes_on_past_a_flag_that_is_too_large(synced_at):
    synced, value = synced_at("growthbook"), incompressible()
    account = synced.account
    many = [environment(number) for number in range(800)]
    account.environments += many
    for flag in account.flags.values():
        flag.enabled |= dict.fromkeys(many, True)
        flag.value |= {name: value() if flag.key == "banner" else 0 for name in many}
    synced.add()
    account.switch("routes")
    reports = [synced.run(), synced.run()]

    assert [report for report in reports if report.keys() & {"problem", "unfinished"}] == []
    assert synced.told() == [("flag.enabled", "routes", "production", "comparison")]
    others = {place: state for place, state in account.state().items() if place[0] != "banner"}
    assert synced.state() == others
    assert doctor_says(synced.cloud) == [("problem", "growthbook's flag banner had no room")]
