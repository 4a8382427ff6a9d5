"""DynamoDB's operations on one table."""

from collections.abc import Callable
from typing import Any

from tests.simulation.aws import values
from tests.simulation.aws.errors import invalid, refusal
from tests.simulation.aws.expressions import Expressions
from tests.simulation.aws.table import Key, Table
from tests.simulation.aws.values import Item
from tests.simulation.scheduler import Unsupported

MAX_PAGE_BYTES = 1024 * 1024
MAX_BATCH_WRITES, MAX_BATCH_READS = 25, 100
Answer = dict[str, Any]


class DynamoDb:
    def __init__(
        self, table: Table, read_lag: Callable[[], float], index_lag: Callable[[], float]
    ) -> None:
        self._table, self._read_lag, self._index_lag = table, read_lag, index_lag

    def get_item(self, **request: Any) -> Answer:
        expressions = Expressions(request)
        item = self._table.read(self._exact_key(request["Key"]), self._lag(request))
        return {"Item": values.copy_of(expressions.projected(item))} if item else {}

    def put_item(self, **request: Any) -> Answer:
        item = values.copy_of(request["Item"])
        return self._write(request, self._key(item), lambda _expressions, _old: item)

    def update_item(self, **request: Any) -> Answer:
        def update(expressions: Expressions, old: Item | None) -> Item:
            item = expressions.updated(old or request["Key"])
            if self._key(item) != key:
                raise invalid("Cannot update an attribute that is part of the key")
            return item

        key = self._exact_key(request["Key"])
        return self._write(request, key, update)

    def delete_item(self, **request: Any) -> Answer:
        key = self._exact_key(request["Key"])
        return self._write(request, key, lambda _expressions, _old: None)

    def batch_get_item(self, **request: Any) -> Answer:
        [(name, asked)] = request["RequestItems"].items()
        self._check_batch(asked["Keys"], MAX_BATCH_READS)
        lag = self._lag(asked)
        found = (self._table.read(self._exact_key(key), lag) for key in asked["Keys"])
        return {"Responses": {name: [values.copy_of(item) for item in found if item]}}

    def batch_write_item(self, **request: Any) -> Answer:
        [writes] = request["RequestItems"].values()
        puts = [each["PutRequest"]["Item"] for each in writes if "PutRequest" in each]
        deletes = [each["DeleteRequest"]["Key"] for each in writes if "DeleteRequest" in each]
        self._check_batch([*puts, *deletes], MAX_BATCH_WRITES)
        for item in puts:
            self.put_item(Item=item)
        for key in deletes:
            self.delete_item(Key=key)
        return {}

    def query(self, **request: Any) -> Answer:
        expressions, table, name = Expressions(request), self._table, request.get("IndexName")
        if name not in table.indexes:
            raise invalid(f"The table does not have the specified index: {name}")
        index, is_forward = table.indexes[name], request.get("ScanIndexForward", True)

        def position(item: Item) -> list[Key | None]:
            return [index.key_of(item), table.primary.key_of(item)]

        partition = values.plain(expressions.partition(index.partition))
        items = [
            item
            for item in table.partition(name, partition, self._lag(request))
            if expressions.allows("KeyConditionExpression", item)
        ]
        items.sort(key=position, reverse=not is_forward)
        if "ExclusiveStartKey" in request:
            start = position(request["ExclusiveStartKey"])
            if is_forward:
                items = [item for item in items if position(item) > start]
            else:
                items = [item for item in items if position(item) < start]

        answer, size = {"Items": []}, 0
        for number, item in enumerate(items, 1):
            if expressions.allows("FilterExpression", item):
                answer["Items"].append(values.copy_of(expressions.projected(item)))
            size += values.size_of_item(item)
            if number == request.get("Limit") or size >= MAX_PAGE_BYTES:
                keys = (table.primary.partition, table.primary.sort, index.partition, index.sort)
                answer["LastEvaluatedKey"] = {each: item[each] for each in keys}
                break
        return answer | {"Count": len(answer["Items"])}

    def _write(
        self,
        request: dict[str, Any],
        key: Key,
        change: Callable[[Expressions, Item | None], Item | None],
    ) -> Answer:
        expressions, old = Expressions(request), self._table.read(key)
        if not expressions.allows("ConditionExpression", old or {}):
            wants_item = request.get("ReturnValuesOnConditionCheckFailure") == "ALL_OLD"
            held = {"Item": values.copy_of(old)} if old and wants_item else {}
            raise refusal("ConditionalCheckFailedException", **held)
        new = change(expressions, old)
        self._table.write(key, new)
        choices = {"NONE": None, "ALL_OLD": old, "ALL_NEW": new}
        if (wanted := request.get("ReturnValues", "NONE")) not in choices:
            raise Unsupported(f"ReturnValues={wanted}")
        return {"Attributes": values.copy_of(choices[wanted])} if choices[wanted] else {}

    def _check_batch(self, items: list[Item], limit: int) -> None:
        if not 0 < len(items) <= limit or len(set(map(self._key, items))) < len(items):
            raise invalid("The batch is empty, too long, or has a key twice")

    def _lag(self, request: dict[str, Any]) -> float:
        if "IndexName" not in request:
            return 0 if request.get("ConsistentRead") else self._read_lag()
        if request.get("ConsistentRead"):
            raise invalid("Consistent reads are not supported on global secondary indexes")
        return self._index_lag()

    def _key(self, item: Item) -> Key:
        if (key := self._table.primary.key_of(item)) is None:
            raise invalid("One of the required keys was not given a value")
        return key

    def _exact_key(self, attributes: Item) -> Key:
        if len(attributes) != len(Key._fields):
            raise invalid("The provided key element does not match the schema")
        return self._key(attributes)
