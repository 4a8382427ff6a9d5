"""`StateStore`: a `RecordStore` that takes and gives facts as format 2 spelled them."""

from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

from flagwire._compat.format_2 import facts
from flagwire._compat.format_2.facts import Fact, Facts, as_record, from_record
from flagwire._compat.format_2.verdict import Verdict
from flagwire.model.event import Event
from flagwire.runtime.aws import Aws
from flagwire.state.values import InEvent
from flagwire.storage import places, record_format, records, table
from flagwire.storage.places import NAME_MEMORY as NAME_MEMORY
from flagwire.storage.record_format import FORMAT as FORMAT
from flagwire.storage.records import MAX_ATTEMPTS as MAX_ATTEMPTS
from flagwire.storage.records import MAX_FACTS_IN_UPDATE as MAX_FACTS_IN_UPDATE
from flagwire.storage.records import PARTITION as PARTITION
from flagwire.storage.records import StateBusy as StateBusy
from flagwire.storage.records import StateFull as StateFull
from flagwire.storage.table import Item as Item

PLACES = places.PARTITION


class Flag(NamedTuple):
    id: str
    key: str
    facts: Facts


class StateStore:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table
        self._records = records.RecordStore(aws, table)

    def apply(self, event: Event) -> bool:
        """Record what the event states. True when it is late."""
        return self._records.settle(event).late

    def settle(self, event: Event, revise: Callable[[Event], None] = lambda _: None) -> Verdict:
        result = self._records.settle(event, revise)
        stated = {} if result.repeat_of else from_record(result.stated)
        # An environment's reset is held too, but it is no switch.
        switches = tuple(each for each in result.to_hold if each.via == "comparison")
        return Verdict(result.event, stated, result.late, result.repeat_of, switches)

    def record(self, about: Event, stated: Facts) -> None:
        self._records.add(about, as_record(stated))

    def remember(self, flag: str, order: str, stated: Facts) -> None:
        self._records.remember(flag, order, as_record(stated))

    def note_place(self, place: str, stated: Facts) -> None:
        self._records.places.add(place, as_record(stated))

    def note_names(self, place: str, stated: Facts) -> None:
        self._records.places.add_names(place, as_record(stated))

    def place(self, place: str) -> Facts:
        return from_record(self._records.places.read(place))

    def value_of(self, where: InEvent) -> Any:
        return self._records.value_of(where)

    def remembered(
        self, flag: str, since: str | None = None, until: str | None = None
    ) -> Iterator[Facts]:
        # Here `until` bounds the sort key, and is not a time as it is for `RecordStore`.
        return map(facts_in, table.items(self._aws, self._table, f"past#{flag}", since, until))

    # These read the items and not their records: see `facts_in`.

    def known(self, event: Event) -> Facts:
        fetched = self._records.read(event)
        return facts.merged(facts_in(fetched.item), facts_in(fetched.inherited))

    def flag(self, flag_id: str) -> Flag | None:
        return next(self._flags(flag_id, flag_id), None)

    def every_flag(
        self, vendor: str | None, after: str | None = None, page_size: int | None = None
    ) -> Iterator[Flag]:
        # `$` is the character after `#`.
        low, high = (f"{vendor}#", f"{vendor}$") if vendor else ("", "~")
        found = self._flags(max(low, after or ""), high, page_size)
        return (flag for flag in found if flag.id != after)

    def _flags(self, low: str, high: str, page_size: int | None = None) -> Iterator[Flag]:
        for item in table.items(self._aws, self._table, PARTITION, low, high, page_size):
            known = facts_in(item)
            if facts.scopes_of(known, "latest"):
                yield Flag(item["sk"]["S"], item["flag_key"]["S"], known)


def facts_in(item: Item) -> Facts:
    """An item of any format. A record has no room for a step's `since`, so a stored one is kept."""
    known = from_record(record_format.record_in(item))
    for name, text in known.items():
        if name.startswith("step#") and name in item:
            stored = Fact(item[name]["S"])
            known[name] = stored.text if stored.order == Fact(text).order else text
    return known
