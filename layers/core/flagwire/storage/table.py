"""What the modules that keep things in the table share."""

from collections.abc import Iterator, Mapping
from typing import Any

from flagwire.runtime.aws import Aws

Item = Mapping[str, Any]


def key(partition: str, sort_key: str) -> dict[str, Any]:
    return {"pk": {"S": partition}, "sk": {"S": sort_key}}


def texts(values: Mapping[str, str]) -> dict[str, Any]:
    """Text attributes, as DynamoDB's API spells them."""
    return {name: {"S": text} for name, text in values.items()}


def items(
    aws: Aws,
    table: str,
    partition: str,
    low: str | None = None,
    high: str | None = None,
    page_size: int | None = None,
) -> Iterator[Item]:
    """One partition's items, between two sort keys."""
    # Every sort key starts with a letter or a digit.
    low, high = low or "0", high or "~"
    if low > high:
        return
    pages = aws.dynamodb.get_paginator("query").paginate(
        TableName=table,
        KeyConditionExpression="pk = :pk AND sk BETWEEN :low AND :high",
        ExpressionAttributeValues=texts({":pk": partition, ":low": low, ":high": high}),
        ConsistentRead=True,
        PaginationConfig={"PageSize": page_size} if page_size else {},
    )
    for page in pages:
        yield from page["Items"]
