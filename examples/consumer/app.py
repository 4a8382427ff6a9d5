"""Acts once on each flagwire event, although EventBridge can deliver one twice."""

import json
import os
import time
from typing import Any

import boto3

# Longer than this function's timeout, and shorter than Lambda waits before it retries.
LEASE_SECONDS = 40
REMEMBER_SECONDS = 7 * 24 * 3600

dynamodb: Any = boto3.client("dynamodb")


def act(change: dict[str, Any]) -> None:
    """Your own work goes here. If it raises, Lambda tries again, and then keeps the event."""
    print(json.dumps({"id": change["id"], "summary": change["summary"]}))


def handler(event: dict[str, Any], context: object) -> None:
    # `detail.id` is the same in every copy of a change. The envelope's own `id` is not.
    change, table, now = event["detail"], os.environ["TABLE_NAME"], int(time.time())
    key = {"id": {"S": change["id"]}}
    try:
        dynamodb.put_item(
            TableName=table,
            Item=key | {"expires_at": {"N": str(now + LEASE_SECONDS)}},
            ConditionExpression="attribute_not_exists(id) OR expires_at < :now",
            ExpressionAttributeValues={":now": {"N": str(now)}},
        )
    except dynamodb.exceptions.ConditionalCheckFailedException:
        return
    # Should this fail or be killed, the lease runs out before the retry comes.
    act(change)
    dynamodb.put_item(
        TableName=table, Item=key | {"expires_at": {"N": str(now + REMEMBER_SECONDS)}}
    )
