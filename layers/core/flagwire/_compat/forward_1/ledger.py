"""In the table: which destination has had which event, whose turn it is, and how it last went."""

import time
from datetime import timedelta
from typing import Any

from flagwire.model.times import stamp
from flagwire.runtime.aws import Aws, expecting
from flagwire.runtime.clock import now

FORMAT = "1"
# Longer than the function can run, and shorter than the queue hides a message for.
LEASE = timedelta(seconds=90)
# Longer than the dead-letter queue keeps a message.
REMEMBER_FOR = timedelta(days=15)
_UNLESS_CONDITION_FAILS = expecting("ConditionalCheckFailedException")


class Ledger:
    """That of one destination."""

    def __init__(self, aws: Aws, table: str, name: str) -> None:
        self._aws, self._table, self._name = aws, table, name
        self._own_key = {"pk": {"S": "forward"}, "sk": {"S": name}}

    def claim(self, id_: str, claimant: str) -> bool:
        """False when it has been sent, or someone else is sending it and will see that through."""
        lease = {"leased_until": {"S": stamp(now() + LEASE)}, "claimant": {"S": claimant}}
        with _UNLESS_CONDITION_FAILS:
            self._aws.dynamodb.put_item(
                TableName=self._table,
                Item=self._mark(id_) | lease,
                # The SDK's retry of a write that did take effect must not look like someone else.
                ConditionExpression="attribute_not_exists(pk) OR leased_until < :now"
                " OR claimant = :claimant",
                ExpressionAttributeValues={
                    ":now": {"S": stamp(now())},
                    ":claimant": lease["claimant"],
                },
            )
            return True
        return False

    def release(self, id_: str) -> None:
        self._aws.dynamodb.put_item(
            TableName=self._table, Item=self._mark(id_) | {"leased_until": {"S": "0"}}
        )

    def mark_sent(self, id_: str) -> None:
        self._aws.dynamodb.put_item(TableName=self._table, Item=self._mark(id_))

    def take_turn(self, interval: float) -> float:
        """The epoch time at which the caller may send. Turns are `interval` apart."""
        while True:
            stated = self._read().get("free_at")
            turn = max(time.time(), float(stated["N"]) if stated else 0)
            if not interval:
                return turn
            condition = "free_at = :old" if stated else "attribute_not_exists(free_at)"
            if self._set_free_at(turn + interval, condition, {":old": stated} if stated else {}):
                return turn

    def pause(self, seconds: float) -> None:
        """No turn is given before then."""
        self._set_free_at(
            time.time() + seconds, "attribute_not_exists(free_at) OR free_at < :new", {}
        )

    def note(self, **texts: str | None) -> None:
        """Keep these for `forward list`."""
        self._aws.dynamodb.update_item(
            TableName=self._table,
            Key=self._own_key,
            UpdateExpression="SET format_version = :format, "
            + ", ".join(f"{name} = :{name}" for name in texts),
            ExpressionAttributeValues={
                ":format": {"N": FORMAT},
                **{f":{name}": {"S": text or ""} for name, text in texts.items()},
            },
        )

    def notes(self, *names: str) -> dict[str, str | None]:
        item = self._read()
        return {name: item.get(name, {}).get("S") or None for name in names}

    def _set_free_at(self, moment: float, condition: str, values: dict[str, Any]) -> bool:
        with _UNLESS_CONDITION_FAILS:
            self._aws.dynamodb.update_item(
                TableName=self._table,
                Key=self._own_key,
                UpdateExpression="SET free_at = :new",
                ConditionExpression=condition,
                ExpressionAttributeValues={":new": {"N": f"{moment:.3f}"}, **values},
            )
            return True
        return False

    def _read(self) -> dict[str, Any]:
        found = self._aws.dynamodb.get_item(
            TableName=self._table, Key=self._own_key, ConsistentRead=True
        )
        return found.get("Item", {})

    def _mark(self, id_: str) -> dict[str, Any]:
        return {
            "pk": {"S": f"forwarded#{id_}"},
            "sk": {"S": self._name},
            "format_version": {"N": FORMAT},
            "expires_at": {"N": str(int((now() + REMEMBER_FOR).timestamp()))},
        }
