"""What sync stored in tests/formats must keep opening."""

import json
from datetime import timedelta

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.sync.checkpoint import Pass
from flagwire.vendor_kit.reader import Call
from flagwire_cli.commands import sync
from flagwire_cli.deployment.stack import LOCAL
from tests.support.formats import pinned, restore


def test_sync_goes_on_from_its_stored_token_progress_and_import(synced_at):
    synced = synced_at("growthbook")
    synced.account.edit("banner", value="x" * 600)
    synced.account.switch("checkout")
    restore(synced.cloud, "v2-sync", synced.account.url)
    assert synced.state()["banner", "production"][2] == "x" * 600
    # One read has seen the difference already, so the next one publishes it.
    synced.run()
    assert synced.told() == [("flag.disabled", "checkout", "production", "comparison")]


@pytest.fixture
def upgraded(synced_at):
    """Format 1 has `express-checkout` off in LaunchDarkly's production, and archived in Unleash."""

    def make(vendor):
        synced = synced_at(vendor)
        restore(synced.cloud, "v1")
        synced.account.fault = lambda asked: (
            (200, {"items": [{"_accountId": account_in_format_1(synced.cloud)}]}, {})
            if asked.one("limit") == "1"
            else None
        )
        return synced

    return make


def account_in_format_1(cloud):
    ids = (each["vendor_ids"] for each in cloud.stored() if each["vendor"] == "launchdarkly")
    return next(ids)["account"]


def stored_flag(synced, at=None):
    rows = (row for row in synced.cloud.state(at) if row.vendor == synced.account.vendor)
    return [row for row in rows if row.key == "express-checkout" and row.environment != "staging"]


def test_the_first_import_keeps_who_switched_a_flag_and_when(upgraded):
    synced = upgraded("launchdarkly")
    synced.account.create("express-checkout")
    synced.add()
    [row] = stored_flag(synced)
    assert (row.enabled, row.switched_at, row.switched_by, row.updated_at) == (
        False,
        "2026-03-14T09:23:03.021Z",
        "noor.haddad@example.com",
        times.stamp(clock.now() - timedelta(seconds=1)),
    )


@pytest.mark.parametrize("vendor", ["launchdarkly", "unleash"])
@pytest.mark.parametrize("is_listed", [True, False])
def test_the_first_import_keeps_the_past(upgraded, vendor, is_listed):
    synced = upgraded(vendor)
    before, moment = stored_flag(synced), clock.now()
    synced.cloud.wait(1)
    if is_listed:
        synced.account.create("express-checkout")
    synced.add()
    assert stored_flag(synced, moment) == before != []
    assert len(stored_flag(synced)) == 1


def test_a_stored_time_from_the_future_does_not_outrank_the_first_import(upgraded):
    synced = upgraded("launchdarkly")
    [item] = (each for each in pinned("v1")["items"] if each["sk"]["S"].startswith("launchdarkly#"))
    ahead = json.loads(json.dumps(item).replace("2026-03-14", "2099-03-14"))
    synced.cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=ahead)
    synced.account.create("express-checkout", enabled=True)
    synced.add()
    synced.settle()
    assert [row.enabled for row in stored_flag(synced)] == [True]
    # Followers were last told that it is off.
    assert [each for each in synced.told() if each[3] != "webhook"] == [
        ("flag.enabled", "express-checkout", "production", "comparison")
    ]


def test_what_a_token_has_listed_and_where_it_is_synced_from_are_read(synced_at):
    synced = synced_at("growthbook")
    synced.account.delete("routes")
    restore(synced.cloud, "v3-sync", synced.account.url)
    assert (synced.run(), synced.account.asked) == ({}, [])
    for _ in range(2):
        sync.run(synced.cloud.stack)
        synced.cloud.wait(60)
    assert synced.told() == [("flag.deleted", "routes", None, "comparison")]


def test_an_unfinished_pass_is_stored_so_that_the_last_release_can_go_on_with_it():
    call = Call("flags", "/flags", {"offset": 100}, "depot", pages_read=1, previous_page="abc")
    unfinished = Pass(started_at="2026-12-01T12:00:00.000Z", calls=[call])
    stored = json.loads(unfinished.model_dump_json())
    assert stored["calls"] == [["flags", "/flags", {"offset": 100}, "depot", None]]
    assert Pass.model_validate(stored) == unfinished
