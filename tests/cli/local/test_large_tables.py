"""The shortcuts through moto give the answers that moto gives."""

import pytest
from botocore.exceptions import ClientError
from moto.core.serialize import BaseJSONSerializer
from moto.dynamodb.models.dynamo_type import Item, bytesize
from moto.dynamodb.models.table import Table

from flagwire_cli.deployment.stack import LOCAL
from flagwire_cli.local import large_tables


def test_every_page_of_a_query_is_as_moto_has_it(cloud, monkeypatch):
    dynamodb = cloud.aws.dynamodb
    for number in (7, 2, 11, 5, 3, 1):
        item = {
            "pk": {"S": "ab"[number % 2]},
            "sk": {"S": f"é{number}"},
            "long": {"S": "é" * 190_000},
            "number": {"N": "1.5"},
            "list": {"L": [{"S": ""}, {"B": b"\xff"}]},
        }
        if number > 2:
            item |= {"lane": {"S": "x"}, "occurred": {"S": str(number % 4)}}
        dynamodb.put_item(TableName=LOCAL.table, Item=item)

    def pages():
        return [
            (page["Items"], page.get("LastEvaluatedKey"))
            for name, key, index in (("pk", "b", {}), ("lane", "x", {"IndexName": "timeline"}))
            for is_forward in (True, False)
            for page in dynamodb.get_paginator("query").paginate(
                TableName=LOCAL.table,
                KeyConditionExpression=f"{name} = :key",
                ExpressionAttributeValues={":key": {"S": key}},
                ScanIndexForward=is_forward,
                **index,
            )
        ]

    def size(item):
        return sum(bytesize(name) + value.size() for name, value in item.attrs.items())

    assert Table.query is not large_tables._query
    quick = pages()
    monkeypatch.setattr(Table, "query", large_tables._query)
    monkeypatch.setattr(Item, "size", size)
    monkeypatch.setattr(Item, "__deepcopy__", large_tables._copy_item)
    monkeypatch.setattr(BaseJSONSerializer, "_serialize_type_map", large_tables._serialize_map)
    assert quick == pages()
    assert [len(items) for items, _ in quick] == [2, 2, 1] * 2 + [2, 2] * 2


def test_an_item_that_is_too_large_is_still_refused(cloud):
    item = {name: {"S": "x"} for name in ("pk", "sk")} | {"long": {"S": "é" * 210_000}}
    with pytest.raises(ClientError, match="Item size has exceeded"):
        cloud.aws.dynamodb.put_item(TableName=LOCAL.table, Item=item)
