"""How sending to one destination last went, and when it may go on. Only its sender writes this."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from flagwire.runtime.aws import Aws
from flagwire.storage import table as tables

FORMAT = "1"
PARTITION = "forward"


@dataclass
class Status:
    # For `forward list`. Each is empty until it has happened.
    sent_at: str = ""
    failed_at: str = ""
    failure: str = ""
    refused_at: str = ""
    refusal: str = ""

    failures_in_a_row: float = 0
    # The rest are epoch times. No request is made before this one.
    free_at: float = 0
    # For a service with a quota: when its token bucket will be full, if nothing more is posted.
    bucket_full_at: float = 0
    # When it last took something after being down.
    recovered_at: float = 0
    # When the pending delayed wake-up is due.
    wake_up_at: float = 0


def read(aws: Aws, table: str, destination: str) -> Status:
    key = tables.key(PARTITION, destination)
    item = aws.dynamodb.get_item(TableName=table, Key=key, ConsistentRead=True).get("Item", {})
    names = (field.name for field in fields(Status))
    return Status(**{name: _value(item[name]) for name in names if name in item})


def write(aws: Aws, table: str, destination: str, status: Status) -> None:
    item = {name: _attribute(value) for name, value in asdict(status).items()}
    item |= tables.key(PARTITION, destination) | {"format_version": {"N": FORMAT}}
    aws.dynamodb.put_item(TableName=table, Item=item)


def _value(attribute: tables.Item) -> Any:
    return attribute["S"] if "S" in attribute else float(attribute["N"])


def _attribute(value: str | float) -> Any:
    return {"S": value} if isinstance(value, str) else {"N": f"{value:.3f}"}
