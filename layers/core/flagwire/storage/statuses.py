"""What a scheduled function leaves behind of its last run, for the next run and for `doctor`."""

import json
from typing import Any

from flagwire.runtime.aws import Aws

FORMAT = "1"
PARTITION = "status"


class Statuses:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def write(self, name: str, report: dict[str, Any]) -> None:
        item = _key(name) | {
            "format_version": {"N": FORMAT},
            "report": {"S": json.dumps(report, separators=(",", ":"))},
        }
        self._aws.dynamodb.put_item(TableName=self._table, Item=item)

    def read(self, name: str) -> dict[str, Any]:
        """The report last written under this name. Empty if there has been no run."""
        answer = self._aws.dynamodb.get_item(
            TableName=self._table, Key=_key(name), ConsistentRead=True
        )
        return dict(json.loads(answer["Item"]["report"]["S"])) if "Item" in answer else {}


def _key(name: str) -> dict[str, Any]:
    return {"pk": {"S": PARTITION}, "sk": {"S": name}}
