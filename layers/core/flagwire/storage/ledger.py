"""What one destination has been sent: which events, and each flag's newest change."""

import time
from collections.abc import Iterable, Mapping
from typing import Any

from flagwire.runtime.aws import Aws
from flagwire.storage import table as tables

FORMAT = "1"
# Longer than a dead letter or an outbox's entry is kept.
REMEMBER_SECONDS = 15 * 86400
# A dead letter that is retried and refused again can be much older than that.
REMEMBER_NEWEST_SECONDS = 90 * 86400
_SENT, _NEWEST = "forwarded#", "forward-newest#"


class Ledger:
    def __init__(self, aws: Aws, table: str, destination: str) -> None:
        self._aws, self._table, self._destination = aws, table, destination

    def sent_among(self, ids: Iterable[str]) -> set[str]:
        # Release 1.1 also marked an event while it tried it, and that mark has a lease.
        return {id_ for id_, item in self._read(_SENT, ids).items() if "leased_until" not in item}

    def newest(self, topics: Iterable[str]) -> dict[str, str]:
        """For each of these that has had one, the order of the newest event sent."""
        return {topic: item["order"]["S"] for topic, item in self._read(_NEWEST, topics).items()}

    def record(self, ids: Iterable[str], newest: Mapping[str, str]) -> None:
        # `newest` goes first. If only a part is written, an event that counts as sent is in it.
        items = [
            self._item(_NEWEST + topic, REMEMBER_NEWEST_SECONDS) | {"order": {"S": order}}
            for topic, order in newest.items()
        ]
        items += (self._item(_SENT + id_, REMEMBER_SECONDS) for id_ in ids)
        tables.put_all(self._aws, self._table, items)

    def _read(self, prefix: str, names: Iterable[str]) -> dict[str, tables.Item]:
        keys = (tables.key(prefix + name, self._destination) for name in names)
        found = tables.get_all(self._aws, self._table, keys)
        return {item["pk"]["S"].removeprefix(prefix): item for item in found}

    def _item(self, partition: str, seconds: int) -> dict[str, Any]:
        return tables.key(partition, self._destination) | {
            "format_version": {"N": FORMAT},
            "expires_at": {"N": str(int(time.time() + seconds))},
        }
