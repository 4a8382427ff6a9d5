"""Flag values that are too large for the state. Most stay in their event, and the rest go here."""

import json
from typing import Any

from flagwire.model.text import digest
from flagwire.model.truncation import MAX_EVENT_BYTES
from flagwire.runtime.aws import Aws
from flagwire.state.values import InEvent
from flagwire.storage import events as stored_events

FORMAT = "1"


def read(aws: Aws, table: str, where: InEvent) -> Any:
    """None when it was too large even for an event, or its event has expired."""

    def get(key: dict[str, Any]) -> dict[str, Any]:
        return aws.dynamodb.get_item(TableName=table, Key=key, ConsistentRead=True).get("Item", {})

    item = get(stored_events.key(where.id))
    after = stored_events.event_in(item).after if "detail" in item else None
    value = after.value if after else None
    if where.digest in (None, digest(value)):
        return value
    item = get(_key(where.digest or ""))
    return json.loads(item["value"]["S"]) if item else None


def write(aws: Aws, table: str, value: Any) -> None:
    text = json.dumps(value)
    if len(text) <= MAX_EVENT_BYTES:
        item = _key(digest(value)) | {"format_version": {"N": FORMAT}, "value": {"S": text}}
        aws.dynamodb.put_item(TableName=table, Item=item)


def _key(value_digest: str) -> dict[str, Any]:
    return {"pk": {"S": f"value#{value_digest}"}, "sk": {"S": "value"}}
