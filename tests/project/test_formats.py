"""What a release wrote must keep opening. The files in tests/formats are never regenerated."""

import json
from datetime import timedelta

import pytest

from flagwire_cli.commands.retry import retry
from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import template
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Selection
from tests.support import payloads
from tests.support.cloud import START
from tests.support.formats import pinned, restore
from tests.support.reports import Edit, Served, report

V1 = pinned("v1")


@pytest.fixture
def stored(cloud):
    return restore(cloud, "v1")


def test_ids_stay_the_same_so_that_a_redelivery_after_an_upgrade_is_a_duplicate():
    for name, ids in (V1["ids"] | pinned("v2-ids")).items():
        vendor, _, payload = name.partition("/")
        assert [
            event.id for event in payloads.read(vendor, payloads.raw(vendor, payload))
        ] == ids, name


def test_events_history_and_state_are_read(stored):
    assert len(list(queries.events(stored.stack, Selection(flag="express-checkout")))) == 3
    rows = [(row.vendor, row.enabled, row.archived) for row in stored.state()]
    assert rows == [
        ("flipswitch", True, False),
        ("launchdarkly", False, False),
        ("unleash", None, True),
    ]
    stored.post("launchdarkly", payloads.raw("launchdarkly", "flag_turned_on"))
    assert [detail["late"] for detail in stored.published()] == [True]


def test_pending_spooled_and_kept_deliveries_are_read(stored):
    stored.recover()
    published = [(detail["vendor"], detail["type"]) for detail in stored.published()]
    assert published == [("flipswitch", "flag.enabled"), ("configcat", "flag.disabled")]
    [key] = stored.stack.bucket.keys("")
    assert stored.stack.bucket.kept(key).message.body == b'{"text": "another template"}'


def test_an_update_keeps_the_stacks_surface_and_replaces_nothing():
    now, table = template.load(), template.properties("Table")
    assert now["Parameters"].keys() >= set(V1["stack"]["parameters"])
    assert now["Outputs"].keys() >= set(V1["stack"]["outputs"])
    assert {function.path for function in template.functions()} >= set(V1["stack"]["routes"])
    assert table["KeySchema"] == V1["stack"]["key"]
    assert all(index in table["GlobalSecondaryIndexes"] for index in V1["stack"]["indexes"])
    # A new logical id, or a new name, would make CloudFormation replace the resource.
    assert {"Api", "Bucket", "Bus", "Table"} <= now["Resources"].keys()
    assert {"TableName", "BucketName"}.isdisjoint(table | template.properties("Bucket"))
    assert template.properties("Bus")["Name"] == {"Ref": "AWS::StackName"}


def test_state_that_was_kept_by_project_moves_on_with_its_next_event(stored):
    older = payloads.edited("unleash", "flag-revived", {"createdAt": "2026-09-01T00:00:00Z"})
    stored.post("unleash", older)
    stored.post("unleash", payloads.toggle(1, True, "express-checkout"))
    assert [detail["late"] for detail in stored.published()] == [True, False]
    rows = [
        (row.project, row.enabled, row.archived)
        for row in stored.state()
        if row.vendor == "unleash"
    ]
    assert rows == [("storefront", True, True)]


def test_a_stored_time_from_the_future_stops_outranking_real_changes(stored):
    [item] = (each for each in V1["items"] if each["sk"]["S"].startswith("launchdarkly#"))
    ahead = json.loads(json.dumps(item).replace("2026-03-14", "2099-03-14"))
    stored.aws.dynamodb.put_item(TableName=LOCAL.table, Item=ahead)
    stored.post("launchdarkly", payloads.raw("launchdarkly", "flag_turned_on"))
    assert [detail["late"] for detail in stored.published()] == [False]
    assert [row.enabled for row in stored.state() if row.vendor == "launchdarkly"] == [True]


def test_format_2_state_notes_places_and_echoes_are_read(cloud):
    restore(cloud, "v2-state").recover()
    assert [(row.vendor, row.environment, row.enabled, row.deleted) for row in cloud.state()] == [
        ("flagship", "production", False, False),
        ("flagsmith", "production", True, False),
        ("launchdarkly", "production", False, False),
        ("launchdarkly", "qa", None, True),
        ("unleash", "production", False, False),
    ]
    earlier = cloud.state(START - timedelta(days=1))
    assert [row.enabled for row in earlier if row.vendor == "launchdarkly"] == [True, True]
    off = Edit(1, START - timedelta(seconds=4), Served(True), Served(False))
    assert report(cloud, "flagship", off, name="Feature.state").outcome == (200, "duplicate")
    report(cloud, "flagsmith", Edit(2, START + timedelta(seconds=59), Served(False), Served(False)))
    assert [detail["type"] for detail in cloud.published()] == ["flag.restored", "flag.disabled"]


def test_parked_set_aside_half_tried_and_held_work_is_finished(cloud):
    restore(cloud, "v2-waiting").recover()
    retry(cloud.stack)
    told = {(each["resource"]["key"], each["via"]) for each in cloud.published()}
    keys = ("parked-token", "parked-signature", "set-aside", "tried-once")
    assert told == {("checkout", "comparison"), *((key, "webhook") for key in keys)}
    assert cloud.objects("") == []
