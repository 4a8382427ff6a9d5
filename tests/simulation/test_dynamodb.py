"""The table in memory: its expressions against moto's, and what moto lacks."""

from types import SimpleNamespace

import botocore.session
import pytest
from botocore.exceptions import ClientError
from moto import mock_aws

from tests.simulation import product
from tests.simulation.aws.client import Client
from tests.simulation.aws.dynamodb import DynamoDb
from tests.simulation.aws.table import Table

KEY = {"pk": {"S": "p"}, "sk": {"S": "s"}}
ITEM = KEY | {
    "word": {"S": "bee"},
    "amount": {"N": "10"},
    "tree": {"M": {"leaf": {"BOOL": True}, "twigs": {"L": [{"NULL": True}, {"B": b"x"}]}}},
}
VALUES = {":a": {"S": "b"}, ":z": {"S": "z"}, ":nine": {"N": "9"}, ":yes": {"BOOL": True}}


@pytest.fixture
def memory():
    clock = SimpleNamespace(now=0.0)
    table = Table(product.table_properties(), lambda: clock.now)
    service = DynamoDb(table, read_lag=lambda: 1, index_lag=lambda: 30)
    client = Client(lambda operation, request: getattr(service, operation)(**request))
    return SimpleNamespace(clock=clock, client=client)


def outcome(client, update, condition):
    request = {"UpdateExpression": update, "ConditionExpression": condition}
    if values := {name: each for name, each in VALUES.items() if name in update + condition}:
        request["ExpressionAttributeValues"] = values
    client.put_item(TableName="flags", Item=ITEM)
    try:
        answer = client.update_item(TableName="flags", Key=KEY, ReturnValues="ALL_NEW", **request)
    except ClientError as error:
        return error.response["Error"]["Code"]
    return answer["Attributes"]


def test_expressions_give_what_they_do_on_moto(memory):
    conditions = [
        "amount > :nine",
        "amount < :nine OR word BETWEEN :a AND :z AND tree.leaf = :yes",
        "(amount > :nine OR word = :a) AND attribute_exists(absent)",
        "NOT begins_with(word, :a)",
        "absent <> :a",
        "absent < :a",
        "word IN (:a, :z)",
        "size(tree.twigs) < :nine AND attribute_not_exists(tree.twigs[2])",
    ]
    updates = [
        "SET word = if_not_exists(word, :z), fresh = if_not_exists(fresh, :z) REMOVE tree.leaf",
        "SET amount = amount - :nine, tree.bud = word",
        "REMOVE tree.twigs[0], absent",
        "SET absent.leaf = :yes",
        "SET word = absent",
        "SET status = :a",
        "SET word = :a REMOVE word",
        "SET sk = :a",
    ]
    cases = [("SET fresh = :yes", each) for each in conditions]
    cases += [(each, "attribute_exists(pk)") for each in updates]
    with mock_aws():
        moto = botocore.session.Session().create_client("dynamodb")
        table = product.table_properties()
        del table["TimeToLiveSpecification"], table["PointInTimeRecoverySpecification"]
        moto.create_table(TableName="flags", **table)
        for case in cases:
            assert outcome(memory.client, *case) == outcome(moto, *case), case


@pytest.mark.parametrize(
    "request_",
    [
        {"Item": KEY | {"large": {"S": "x" * 400 * 1024}}},
        {"Item": KEY | {"lane": {"S": ""}}},
        {"Item": KEY, "ConditionExpression": " OR ".join(["attribute_exists(pk)"] * 200)},
        {"Item": KEY, "ExpressionAttributeValues": {":unused": {"S": "x"}}},
        {"Item": KEY, "ConditionExpression": "attribute_exists(#undefined)"},
    ],
)
def test_limits_are_kept(memory, request_):
    with pytest.raises(ClientError, match="ValidationException"):
        memory.client.put_item(**request_)


def test_a_page_ends_after_a_megabyte(memory):
    for number in range(5):
        memory.client.put_item(Item=KEY | {"sk": {"S": str(number)}, "large": {"S": "x" * 390_000}})
    pages = memory.client.get_paginator("query").paginate(
        KeyConditionExpression="pk = :pk",
        ExpressionAttributeValues={":pk": KEY["pk"]},
        ConsistentRead=True,
        ScanIndexForward=False,
    )
    keys = [[item["sk"]["S"] for item in page["Items"]] for page in pages]
    assert keys == [["4", "3", "2"], ["1", "0"]]


def test_reads_and_indexes_lag_and_items_expire(memory):
    def is_seen_at(moment):
        memory.clock.now = moment
        indexed = memory.client.query(
            IndexName="pending",
            KeyConditionExpression="lane = :lane",
            ExpressionAttributeValues={":lane": {"S": "changes"}},
        )
        places = {
            "consistent": memory.client.get_item(Key=KEY, ConsistentRead=True),
            "eventual": memory.client.get_item(Key=KEY),
            "index": indexed["Items"],
        }
        return [name for name, found in places.items() if found]

    indexed = {"lane": {"S": "changes"}, "due": {"S": "soon"}, "expires_at": {"N": "100"}}
    memory.client.put_item(Item=KEY | indexed)
    assert is_seen_at(0) == ["consistent"]
    assert is_seen_at(2) == ["consistent", "eventual"]
    assert is_seen_at(31) == ["consistent", "eventual", "index"]
    assert is_seen_at(102) == ["index"]
    assert is_seen_at(131) == []
