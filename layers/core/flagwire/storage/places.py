"""Environments' and projects' records in the table: one item for each fact."""

from collections.abc import Callable
from datetime import timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.runtime.aws import Aws, expecting
from flagwire.state import places
from flagwire.state.record import Flag, Record
from flagwire.storage import record_format, table

PARTITION = "places"
NAME_MEMORY = timedelta(seconds=10)


class _WrittenName(NamedTuple):
    text: str | None
    # Until then it need not be written again.
    good_until: str


class PlaceStore:
    def __init__(self, aws: Aws, table_name: str) -> None:
        self._aws = aws
        self._table = table_name
        # By place and scope.
        self._names: dict[tuple[str, str], _WrittenName] = {}

    def read(self, place_id: str) -> Record:
        # `$` is the character after `#`.
        items = table.items(self._aws, self._table, PARTITION, f"{place_id}#", f"{place_id}$")
        return Record().merged(*map(record_format.record_in, items))

    def laid_over(self, flag: Flag, read: Callable[[str], Record] | None = None) -> Flag:
        """The flag, with its places' facts added. `read` can be a cached `self.read`."""
        found = map(read or self.read, places.place_ids(flag))
        relevant = (places.bearing_on(flag.record, place) for place in found)
        return flag._replace(record=flag.record.merged(*relevant))

    def add(self, place_id: str, stated: Record) -> None:
        for name, text in record_format.texts_of(stated).items():
            item = table.key(PARTITION, f"{place_id}#{name}") | table.texts({name: text})
            with expecting("ConditionalCheckFailedException"):
                self._aws.dynamodb.put_item(
                    TableName=self._table,
                    Item=item | {"format_version": {"N": record_format.FORMAT}},
                    ConditionExpression="attribute_not_exists(pk) OR #fact < :text",
                    ExpressionAttributeNames={"#fact": name},
                    ExpressionAttributeValues={":text": {"S": text}},
                )

    def add_names(self, place_id: str, stated: Record) -> None:
        """A batch of new flags all give the same names, and one write serves them."""
        now = times.stamp(clock.now())
        self._names = {key: last for key, last in self._names.items() if last.good_until > now}
        for scope, facts in stated.scopes.items():
            name, last = facts.name or facts.project, self._names.get((place_id, scope))
            if name and (last is None or last.text != name.text):
                self.add(place_id, Record({scope: facts}))
                good_until = times.shifted(now, NAME_MEMORY)
                self._names[place_id, scope] = _WrittenName(name.text, good_until)
