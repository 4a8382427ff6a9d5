"""What the modules that keep things in the table share."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from typing import Any

from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline

Item = Mapping[str, Any]
# DynamoDB's limits for one request.
_WRITES_AT_ONCE, _READS_AT_ONCE = 25, 100
_RETRY_UNPROCESSED_SECONDS = 3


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


class Throttled(Exception):
    """DynamoDB kept leaving a part of a batch undone."""


def put_all(aws: Aws, table: str, items: Iterable[Item]) -> None:
    for batch in _batches(items, _WRITES_AT_ONCE):
        _write(aws, table, [{"PutRequest": {"Item": item}} for item in batch])


def delete_all(aws: Aws, table: str, keys: Iterable[Item]) -> None:
    for batch in _batches(keys, _WRITES_AT_ONCE):
        _write(aws, table, [{"DeleteRequest": {"Key": each}} for each in batch])


def get_all(aws: Aws, table: str, keys: Iterable[Item]) -> list[Item]:
    """Those that exist, in no order."""
    found: list[Item] = []

    def read(request: Any) -> Any:
        answer = aws.dynamodb.batch_get_item(RequestItems=request)
        found.extend(answer["Responses"].get(table, ()))
        return answer.get("UnprocessedKeys")

    for batch in _batches(keys, _READS_AT_ONCE):
        _until_done(read, {table: {"Keys": batch, "ConsistentRead": True}})
    return found


def _write(aws: Aws, table: str, writes: list[Any]) -> None:
    def write(request: Any) -> Any:
        return aws.dynamodb.batch_write_item(RequestItems=request).get("UnprocessedItems")

    _until_done(write, {table: writes})


def _batches(items: Iterable[Item], size: int) -> Iterator[list[Item]]:
    """DynamoDB refuses a batch that has a key twice, so the last with each key stands."""
    distinct = list({(item["pk"]["S"], item["sk"]["S"]): item for item in items}.values())
    return (distinct[start : start + size] for start in range(0, len(distinct), size))


def _until_done(call: Callable[[Any], Any], request: Any) -> None:
    """A batch can succeed in part. `call` returns the part that is left, as a new request."""
    for _ in Deadline(_RETRY_UNPROCESSED_SECONDS).attempts():
        if not (request := call(request)):
            return
    raise Throttled
