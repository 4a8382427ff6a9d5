"""What format 3 added to the table must keep opening. It is pinned in tests/formats/v3-state."""

from datetime import timedelta

import pytest

from flagwire.runtime import clock
from flagwire.state.facts import Facts
from flagwire.storage.record_format import PACKED, record_in
from flagwire.storage.statuses import Statuses
from flagwire.sync import source
from flagwire.sync.checkpoint import Checkpoint
from flagwire_cli.deployment.stack import LOCAL
from tests.support import large_flags
from tests.support.formats import pinned, restore
from tests.support.payloads import assert_events
from tests.support.reports import REPORTS, Edit, Served, report

V3 = pinned("v3-state")
ON, OFF = Served(True), Served(False)


@pytest.fixture
def stored(cloud):
    return restore(cloud, "v3-state")


def test_every_kind_of_fact_is_pinned_and_read():
    kinds = {piece.kind for item in V3["items"] for piece in record_in(item).pieces()}
    assert kinds == set(Facts._fields)


def test_the_rows_are_those_that_were_shown_when_it_was_stored(stored):
    assert [row._asdict() for row in stored.state()] == V3["rows"]


def test_a_packed_item_and_the_facts_beside_it_are_judged_by(stored):
    [item] = (each for each in V3["items"] if PACKED in each and each["pk"]["S"] == "state")
    assert any(name.startswith("switched#") for name in item)
    for number, (environment, hours_ago) in enumerate([(0, 2), (1, 0.5), (2, 0.5)], 2):
        moment, name = (
            clock.now() - timedelta(hours=hours_ago),
            large_flags.environment(environment),
        )
        report(stored, "growthbook", Edit(number, moment, ON, OFF, environment=name))
    assert [each["late"] for each in stored.published()] == [True, True, False]


def test_a_pending_event_and_a_held_reset_are_finished(stored):
    stored.recover()
    expected = [
        {"vendor": "gofeatureflag", "type": "flag.disabled", "via": "webhook", "late": False},
        {"vendor": "unleash", "type": "flag.disabled", "via": "comparison", "late": False},
    ]
    assert_events(stored.published(), expected)


@pytest.mark.parametrize(("replica", "status"), [("first", "accepted"), ("second", "duplicate")])
def test_a_pending_events_newer_notes_say_which_replica_sent_it(stored, replica, status):
    """A replica reports a switch only once, so from the same one this is another switch."""
    stored.recover()
    body = REPORTS["gofeatureflag"](Edit(0, None, ON, OFF))
    body["meta"]["hostname"] = replica
    assert stored.post("gofeatureflag", body).outcome == (200, status)


def test_a_flag_that_was_full_is_listed(stored):
    assert [flag[:2] for flag in stored.stack.records.full_flags()] == [("featbit", "huge")]


def test_the_checkpoint_has_the_vendors_clock_its_environments_and_its_unfinished_pass(stored):
    [synced] = source.load(stored.aws, LOCAL.stack)
    statuses = Statuses(stored.aws, LOCAL.table)
    checkpoint = Checkpoint.recall(statuses, synced.origin, synced.source.id)
    assert checkpoint.clock_offset == pytest.approx(-3600, abs=1)
    assert list(checkpoint.environments.values()) == [checkpoint.synced_at]
    assert [(call.kind, call.starts_off) for call in checkpoint.unfinished.calls] == [
        ("flags", True)
    ]
