"""Flags' last known state in the table: one item for each flag, one attribute for each fact."""

from collections.abc import Mapping
from typing import Any

from botocore.exceptions import ClientError

from flagwire import state
from flagwire.aws import Aws, error_code
from flagwire.event import Event
from flagwire.store import FORMAT
from flagwire.text import cut

PARTITION = "state"


class StateFull(Exception):
    """The flag has more environments than one item can hold."""


class StateStore:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table

    def apply(self, event: Event) -> bool:
        """Record what the event states, where it is the newest to do so. True when it is late."""
        flag = state.flag_id(event)
        if flag is None:
            return False
        stated = facts = state.facts_of(event)
        while facts:
            known = self._write(flag, cut(event.resource.key or ""), facts)
            remaining = state.newer(facts, known)
            if remaining == facts:
                raise RuntimeError("DynamoDB refused newer facts")
            facts = remaining
        return state.is_late(event, stated, known)

    def _write(self, flag: str, key: str, facts: state.Facts) -> state.Facts:
        """Write all the facts, or none if any is outdated. Returns what the item then holds."""
        numbers = range(len(facts))
        try:
            written = self._aws.dynamodb.update_item(
                TableName=self._table,
                Key={"pk": {"S": PARTITION}, "sk": {"S": flag}},
                UpdateExpression="SET flag_key = :key, format_version = :format, "
                + ", ".join(f"#f{n} = :f{n}" for n in numbers),
                ConditionExpression=" AND ".join(
                    f"(attribute_not_exists(#f{n}) OR #f{n} < :f{n})" for n in numbers
                ),
                ExpressionAttributeNames={f"#f{n}": name for n, name in enumerate(facts)},
                ExpressionAttributeValues={
                    ":key": {"S": key},
                    ":format": {"N": FORMAT},
                    **{f":f{n}": {"S": text} for n, text in enumerate(facts.values())},
                },
                ReturnValues="ALL_NEW",
                ReturnValuesOnConditionCheckFailure="ALL_OLD",
            )
        except ClientError as error:
            if error_code(error) == "ConditionalCheckFailedException":
                refusal: Mapping[str, Any] = error.response
                return facts_in(refusal.get("Item", {}))
            if error_code(error) == "ValidationException" and "size" in str(error):
                raise StateFull from None
            raise
        return facts_in(written["Attributes"])


def facts_in(item: Mapping[str, Any]) -> state.Facts:
    return {name: value["S"] for name, value in item.items() if "#" in name}
