"""The least that could do the job: hmac, json and the runtime's own boto3."""

import hmac
import json
import os
from functools import cache
from typing import Any

import boto3

ssm: Any = boto3.client("ssm")
dynamodb: Any = boto3.client("dynamodb")
events: Any = boto3.client("events")


@cache
def secret() -> bytes:
    found = ssm.get_parameter(Name="/secret", WithDecryption=True)
    return str(found["Parameter"]["Value"]).encode()


def handler(event: dict[str, Any], context: object) -> dict[str, Any]:
    expected = hmac.digest(secret(), event["body"].encode(), "sha256").hex()
    if not hmac.compare_digest(expected, event["headers"]["x-ld-signature"]):
        return {"statusCode": 401}
    entry = json.loads(event["body"])
    detail = json.dumps({"id": entry["_id"], "name": entry["name"], "verb": entry["titleVerb"]})
    item = {"pk": {"S": entry["_id"]}, "detail": {"S": detail}}
    dynamodb.put_item(TableName=os.environ["TABLE_NAME"], Item=item)
    events.put_events(Entries=[{"Source": "bare", "DetailType": "flag", "Detail": detail}])
    return {"statusCode": 200, "body": json.dumps({"status": "accepted"})}
