"""What format version 1 wrote must keep opening. tests/formats/v1.json is never regenerated."""

import json
from pathlib import Path

import pytest

from flagwire_cli import queries
from flagwire_cli.local import template
from flagwire_cli.selection import Selection
from flagwire_cli.stack import LOCAL
from tests.support import payloads

V1 = json.loads((Path(__file__).parent / "formats/v1.json").read_bytes())


@pytest.fixture
def stored(cloud):
    for item in V1["items"]:
        cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=item)
    for each in V1["objects"]:
        cloud.aws.s3.put_object(Bucket=LOCAL.bucket, **each)
    return cloud


def test_ids_stay_the_same_so_that_a_redelivery_after_an_upgrade_is_a_duplicate():
    for name, ids in V1["ids"].items():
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
