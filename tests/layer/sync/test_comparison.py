"""What sync imports, what it publishes, and what it must never take for a change."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import pytest

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.sync.handler import SyncNeedsAttention
from flagwire_cli.commands import replay, sync
from flagwire_cli.reading.selection import Selection
from tests.support.payloads import assert_events

WRITES = ("PutItem", "UpdateItem", "DeleteItem")


def without_log(synced):
    """Edits from now on are in no log, so only a comparison can find them."""
    synced.account.fault = lambda asked: (
        (403, {}, {}) if asked.path.endswith(("auditlog", "search/events")) else None
    )


def test_the_first_import_fills_in_the_flags_and_publishes_nothing(synced):
    account, before = synced.account, clock.now()
    synced.send(account.switch("banner"))
    account.switch("banner", "staging")  # Lost before sync was set up.
    account.shelve("routes")
    heard = synced.told()
    synced.add()
    imported, moment = account.state(), clock.now()
    assert synced.state() == imported

    synced.settle()
    assert (synced.told(), len(synced.cloud.stored())) == (heard, len(heard))
    replay.replay(synced.cloud.stack, Selection(), yes=True)
    assert synced.told() == heard * 2
    synced.send(account.switch("checkout"))
    assert synced.state(moment) == imported != synced.state()
    assert ("routes", "production") not in synced.state(before)


def test_the_first_import_publishes_a_switch_where_followers_were_told_the_opposite(synced, capsys):
    synced.send(synced.account.switch("banner"))
    synced.account.switch("banner")  # Lost before sync was set up.
    synced.add()
    named = "opposite of these, so each will be published as a switch: banner in production"
    assert named in " ".join(capsys.readouterr().out.split())
    assert synced.state() == synced.account.state()
    synced.settle()
    assert synced.told() == [
        ("flag.enabled", "banner", "production", "webhook"),
        ("flag.disabled", "banner", "production", "comparison"),
    ]


def test_a_pass_over_an_unchanged_account_writes_only_where_it_has_got_to(synced):
    synced.add()
    synced.send(synced.account.switch("checkout"))
    synced.settle()
    written = []
    synced.cloud.faults.choose(lambda name, body: written.append(body) if name in WRITES else None)
    assert synced.run().keys() == {"calls"}
    assert [json.loads(body)["Item"]["pk"] for body in written] == [{"S": "status"}]


def test_a_lost_switch_is_published_once_two_reads_a_minute_apart_agree(synced):
    synced.add()
    without_log(synced)
    lost = synced.account.switch("checkout")
    synced.run()
    first_seen = times.stamp(clock.now())
    synced.run(after=59)
    assert synced.told() == []
    assert synced.run(after=1)["recovered"] == 1
    expected = {
        "type": "flag.disabled",
        "via": "comparison",
        "environment": "production",
        "actor": None,
        "occurred_at": first_seen,
        "vendor_time": None,
        "changes": ["enabled"],
        "late": False,
        "before.enabled": True,
        "summary": "checkout was turned off in production",
    }
    assert_events(synced.cloud.published(), [expected])
    synced.send(lost)
    synced.settle()
    assert [each for each in synced.told() if each[0] != "flag.updated"] == synced.told()[:1]


@pytest.mark.parametrize("explained_by", ["its webhook", "switching back"])
def test_a_difference_that_does_not_last_is_never_published(synced, explained_by):
    synced.add()
    without_log(synced)
    delayed = synced.account.switch("checkout")
    synced.run(after=5)
    synced.send(delayed) if explained_by == "its webhook" else synced.account.switch("checkout")
    synced.settle()
    assert {via for *_, via in synced.told()} <= {"webhook"}


def test_a_webhook_that_lands_just_as_sync_publishes_is_not_doubled(synced):
    synced.add()
    without_log(synced)
    delayed = synced.account.switch("checkout")
    synced.run(after=5)

    def deliver_first(operation, body):
        if operation == "PutItem" and b"comparison" in body and delayed:
            synced.cloud.post(synced.account.vendor, delayed.pop())

    synced.cloud.faults.choose(deliver_first)
    assert "recovered" not in synced.run(after=60)
    assert [each["via"] for each in synced.cloud.published()] == ["webhook"]


def test_each_kind_of_change_can_be_found(synced):
    account = synced.account
    account.create("revived")
    account.shelve("revived")
    synced.add()
    without_log(synced)
    account.create("new", enabled=True)
    account.shelve("banner")
    account.shelve("revived")
    account.delete("routes")
    account.edit("checkout", "staging", "x" * 600)
    synced.settle()
    assert sorted(each[:3] for each in synced.told()) == [
        ("flag.archived", "banner", None),
        ("flag.created", "new", None),
        ("flag.deleted", "routes", None),
        ("flag.restored", "revived", None),
        *([("flag.updated", "checkout", "staging")] if account.has_values else []),
    ]
    assert synced.state() == account.state()


def test_a_flag_that_was_made_again_is_a_creation_and_not_a_switch(synced):
    synced.add()
    without_log(synced)
    synced.cloud.wait(30)
    synced.account.delete("checkout")
    synced.account.create("checkout")
    synced.settle()
    assert synced.told() == [("flag.created", "checkout", None, "comparison")]
    assert synced.state() == synced.account.state()


def test_what_merely_comes_into_view_or_leaves_it_is_silent(synced):
    account = synced.account
    account.edit("routes", value="y" * 600)
    hidden, account.projects = account.flags.pop("banner"), ["storefront"]
    synced.add()
    account.flags["banner"], account.projects = hidden, ["storefront", "depot"]
    account.environments = ["production", "qa"]
    for flag in account.flags.values():
        flag.enabled["qa"], flag.value["qa"] = True, 0
    synced.settle()
    assert (synced.state(), synced.told()) == (account.state(), [])
    account.projects = ["storefront"]
    synced.settle()
    assert (synced.told(), ("routes", "qa") in synced.state()) == ([], True)


@pytest.mark.parametrize(
    "answer",
    [
        (500, {}, {}),
        (403, {}, {}),
        (404, {}, {}),
        (200, {}, {}),
        (200, b"<html>", {}),
        (200, b"", {}),
    ],
    ids=range(6),
)
def test_a_listing_that_fails_proves_no_deletion(synced, answer, monkeypatch):
    monkeypatch.setattr("flagwire.sync.client.TRIES", 1)
    synced.add()
    synced.account.fault = lambda asked: (
        answer if "flags" in asked.path or "features" in asked.path else None
    )
    for _ in range(3):
        with suppress(SyncNeedsAttention):
            synced.run()
        assert synced.cloud.log[-1]["problem"]
    assert (synced.told(), synced.state()) == ([], synced.account.state())


@pytest.mark.parametrize("vendor", ["flagsmith", "launchdarkly", "unleash"])
def test_one_forbidden_project_does_not_stop_the_others(synced_at, vendor):
    synced = synced_at(vendor)
    synced.add()
    synced.account.fault = lambda asked: (
        (403, {}, {}) if {"depot", "2"} & set(asked.path.split("/")) else None
    )
    synced.account.switch("checkout")
    synced.settle()
    assert [each[:2] for each in synced.told()] == [("flag.disabled", "checkout")]


@pytest.mark.parametrize("vendor", ["growthbook", "unleash"])
@pytest.mark.parametrize("projects", [None, ["Storefront"]])
def test_a_flag_that_moved_is_not_deleted(synced_at, vendor, projects):
    synced = synced_at(vendor)
    synced.add(projects=projects)
    synced.account.flags["checkout"].project = "depot"
    synced.settle()
    rows = {row.key: row.project for row in synced.cloud.state() if not row.deleted}
    assert synced.told() == []
    assert rows == (
        {"checkout": "storefront", "banner": "storefront"}
        if projects
        else {"checkout": "depot", "banner": "storefront", "routes": "depot"}
    )


def test_when_many_vanish_it_raises_an_alarm_and_waits_to_be_told(synced):
    for number in range(10):
        synced.account.create(f"flag-{number}")
    synced.add()
    for number in range(10):
        del synced.account.flags[f"flag-{number}"]
    synced.run()
    for _ in range(2):
        with pytest.raises(SyncNeedsAttention, match="10 flags vanished at once"):
            synced.run()
    assert synced.told() == []
    sync.run(synced.cloud.stack, accept_deletions=True)
    assert [each[0] for each in synced.told()] == ["flag.deleted"] * 10
    assert "alarm" not in synced.run()


def test_overlapping_runs_double_nothing(synced):
    synced.add()
    synced.account.switch("checkout")
    synced.account.shelve("banner")
    for _ in range(2):
        synced.cloud.wait(300)
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda _: synced.run(after=0), range(3)))
    assert sorted(each["type"] for each in synced.cloud.published()) == [
        "flag.archived",
        "flag.disabled",
    ]


def test_environments_have_the_connections_names(synced):
    names = {"Production": "live"}
    synced.add()
    synced.cloud.set_secret(synced.account.vendor, {"secrets": ["s"], "environments": names})
    synced.account.switch("checkout")
    synced.settle()
    assert [each[2] for each in synced.told()] == ["live"]
    assert {row.environment for row in synced.cloud.state()} == {"live", "staging"}


def test_a_deletion_that_only_flagsmiths_audit_twin_told_of_is_published(synced_at):
    synced = synced_at("flagsmith")
    synced.add()
    synced.account.delete("banner")
    entry = {
        "id": 1,
        "log": "Flag / Remote Config Deleted: banner",
        "related_object_type": "FEATURE",
        "created_date": times.stamp(clock.now()),
        "project": {"id": 1, "name": "Storefront"},
    }
    synced.send([{"event_type": "AUDIT_LOG_CREATED", "data": entry}])
    synced.settle()
    assert [each[0] for each in synced.told()] == ["audit.recorded", "flag.deleted"]
