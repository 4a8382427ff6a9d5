"""A table's items over time, so that a read or an index can be behind."""

import heapq
from collections import defaultdict
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from tests.simulation.aws import values
from tests.simulation.aws.errors import invalid
from tests.simulation.aws.values import Item

MAX_ITEM_BYTES = 400 * 1024
MAX_PARTITION_KEY_BYTES, MAX_SORT_KEY_BYTES = 2048, 1024


class Key(NamedTuple):
    partition: Any
    sort: Any


class Version(NamedTuple):
    written_at: float
    # None once it is deleted.
    item: Item | None


class Index(NamedTuple):
    """A secondary index, or the table's own key."""

    partition: str
    sort: str
    # Besides keys. None for all.
    attributes: list[str] | None

    @classmethod
    def of(cls, properties: dict[str, Any]) -> "Index":
        names = {each["KeyType"]: each["AttributeName"] for each in properties["KeySchema"]}
        projection = properties.get("Projection", {"ProjectionType": "ALL"})
        is_whole = projection["ProjectionType"] == "ALL"
        attributes = None if is_whole else projection.get("NonKeyAttributes", [])
        return cls(names["HASH"], names["RANGE"], attributes)

    def key_of(self, item: Item) -> Key | None:
        if self.partition not in item or self.sort not in item:
            return None
        return Key(values.plain(item[self.partition]), values.plain(item[self.sort]))


class Table:
    def __init__(self, properties: dict[str, Any], now: Callable[[], float]) -> None:
        """`properties` are the template's. `now` gives seconds since 1970."""
        self.primary = Index.of(properties)
        secondary = properties.get("GlobalSecondaryIndexes", [])
        self.indexes = {None: self.primary} | {
            each["IndexName"]: Index.of(each) for each in secondary
        }
        self._key_types = {
            each["AttributeName"]: each["AttributeType"]
            for each in properties["AttributeDefinitions"]
        }
        self._expiry_attribute = properties["TimeToLiveSpecification"]["AttributeName"]
        self._now = now
        self._versions: defaultdict[Key, list[Version]] = defaultdict(list)
        # By index and partition, the items that have ever been there.
        self._members = {name: defaultdict(set) for name in self.indexes}
        self._expiries: list[tuple[float, Key]] = []
        self.expired = 0

    def read(self, key: Key, lag: float = 0) -> Item | None:
        self._expire()
        moment = self._now() - lag
        for version in reversed(self._versions.get(key, ())):
            if version.written_at <= moment:
                return version.item
        return None

    def write(self, key: Key, item: Item | None) -> None:
        if item is not None:
            self._check(item)
            for name, index in self.indexes.items():
                if place := index.key_of(item):
                    self._members[name][place.partition].add(key)
            if (expiry := self._expiry_of(item)) is not None:
                heapq.heappush(self._expiries, (expiry, key))
        self._versions[key].append(Version(self._now(), item))

    def partition(self, index_name: str | None, partition: Any, lag: float) -> Iterator[Item]:
        """Its items as the index projects them, in no order."""
        index = self.indexes[index_name]
        keys = (self.primary.partition, self.primary.sort, index.partition, index.sort)
        for key in self._members[index_name].get(partition, ()):
            item = self.read(key, lag)
            if item and (place := index.key_of(item)) and place.partition == partition:
                names = item if index.attributes is None else (*keys, *index.attributes)
                yield {name: item[name] for name in names if name in item}

    def _check(self, item: Item) -> None:
        if values.size_of_item(item) > MAX_ITEM_BYTES:
            raise invalid("Item size has exceeded the maximum allowed size")
        for index in self.indexes.values():
            limits = {index.partition: MAX_PARTITION_KEY_BYTES, index.sort: MAX_SORT_KEY_BYTES}
            for name, limit in limits.items():
                if name not in item:
                    continue
                is_of_type = self._key_types[name] in item[name]
                if not (is_of_type and 0 < values.size_of(item[name]) <= limit):
                    raise invalid(f"The key {name} is empty, too long or of the wrong type")

    def _expiry_of(self, item: Item) -> float | None:
        digits = item.get(self._expiry_attribute, {}).get("N")
        return None if digits is None else float(digits)

    def _expire(self) -> None:
        while self._expiries and self._expiries[0][0] <= self._now():
            expiry, key = heapq.heappop(self._expiries)
            last = self._versions[key][-1]
            if last.item and self._expiry_of(last.item) == expiry:
                self._versions[key].append(Version(max(expiry, last.written_at), None))
                self.expired += 1
