"""Flags' records in the table: one item for each flag, which is judged and written as one step."""

import os
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache, partial
from typing import Any, NamedTuple

from botocore.exceptions import ClientError

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.model.text import cut
from flagwire.runtime import clock
from flagwire.runtime.aws import Aws, error_code
from flagwire.state import flag_ids, imports, places, statements, verdict, ways
from flagwire.state.record import Flag, Record
from flagwire.state.values import InEvent
from flagwire.state.verdict import Verdict
from flagwire.state.when import of_event
from flagwire.storage import large_values, record_format, table
from flagwire.storage.places import PlaceStore
from flagwire.storage.record_format import record_in
from flagwire.storage.table import Item, texts

PARTITION = "state"
# Lists the flags that have outgrown their item, for `doctor`.
FULL = "full"
# An update's expression may be 4 KB long.
MAX_FACTS_IN_UPDATE = 100
MAX_ATTEMPTS = 25


class StateFull(Exception):
    """The flag has more environments than one item can hold."""


class StateBusy(Exception):
    """Other events kept changing the flag. This one stays pending."""


class Fetched(NamedTuple):
    """A flag's record as it was read, and the items that it was read from."""

    record: Record
    item: Item
    # What format 1 kept under the flag's former id.
    inherited: Item


class _Written(NamedTuple):
    succeeded: bool
    # What the item held before.
    item: Item


class RecordStore:
    def __init__(self, aws: Aws, table_name: str) -> None:
        self._aws = aws
        self._table = table_name
        self.places = PlaceStore(aws, table_name)

    # Writing.

    def settle(
        self,
        event: Event,
        revise: Callable[[Event], None] = lambda _: None,
        fetched: Fetched | None = None,
    ) -> Verdict:
        """Judge the event by its flag's record, and add what it states, as one step.

        If that changes the event, `revise` gets it before the record does, so whoever repeats the
        work after a fault starts from the same event. `fetched` saves reading the record again.
        """
        flag_id = flag_ids.flag_id(event)
        if flag_id is None:
            self.places.add(places.place_id(event), places.stated_by(event))
            # An environment that was reset may owe followers a switch for each of its flags.
            return Verdict(event, to_hold=(event,) if event.notes.all_off else ())
        if fetched is None:
            stated = ways.of(event).stated_by(event, of_event(event), Record())
            is_recorded, item = self._try_as_newest(flag_id, event, stated)
            if is_recorded:
                record = record_in(item)
                result = verdict.as_newest(event, stated, record)
                return self._with_side_effects(flag_id, result, record)
            fetched = self._read(flag_id, event, item)
        stored = event

        def decide(record: Record) -> Verdict:
            nonlocal stored
            if event.via == "comparison" or event.type in statements.ENDINGS:
                record = self.places.laid_over(Flag(flag_id, "", record)).record
            # A write can succeed although it is answered with a refusal, if the SDK retried it.
            is_recorded = verdict.recorded_as(event, record) is not None
            result = verdict.judge(stored if is_recorded else event, record, self.value_of)
            if result.event.detail != stored.detail:
                revise(result.event)
                stored = result.event
            return result

        result, record = self._decide_and_write(flag_id, event, fetched, decide)
        return self._with_side_effects(flag_id, result, record)

    def add_repeat(self, event: Event, original_id: str, fetched: Fetched) -> Verdict:
        """Add what a repeat of another event shows."""
        decide = partial(verdict.on_repeat, event, original_id)
        return self._decide_and_write(flag_ids.flag_id(event) or "", event, fetched, decide)[0]

    def add(self, about: Event, stated: Record) -> None:
        """Add what sync read to the record of the flag that `about` names."""
        flag_id = flag_ids.flag_id(about) or ""
        oldest = min(stated.moments())
        about = about.but(occurred_at=oldest.time)
        self.remember(flag_id, oldest.label, stated)
        # Most are new flags. For any other, the refused write says what its item holds.
        fetched = self._read(flag_id, about, item={})
        self._decide_and_write(
            flag_id,
            about,
            fetched,
            lambda record: Verdict(about, imports.unless_overtaken(stated, record)),
        )

    def _try_as_newest(self, flag_id: str, event: Event, stated: Record) -> _Written:
        """Nearly every event is the newest about its flag, and one call then records it."""
        bound, former = verdict.fast_path_cutoff(event), flag_ids.former_id(event)
        facts = record_format.texts_of(stated) if bound else {}
        if not bound or len(facts) > MAX_FACTS_IN_UPDATE:
            return _Written(False, self._get(flag_id))
        attributes = _item(_header(event, event.order), facts)
        setting = _setting(tuple(attributes))
        values = dict(zip(setting.placeholders, attributes.values(), strict=True))
        # Until an item has taken in what format 1 kept elsewhere, it does not know enough.
        alternative = "AND former = :former" if former else "OR attribute_not_exists(pk)"
        try:
            return self._write(
                self._aws.dynamodb.update_item,
                Key=_key(flag_id),
                UpdateExpression=setting.expression,
                ConditionExpression=f"newest < :bound {alternative}",
                ExpressionAttributeNames=dict(setting.names),
                ExpressionAttributeValues=values
                | texts({":bound": bound, **({":former": former} if former else {})}),
                ReturnValues="ALL_OLD",
            )
        except StateFull:
            return _Written(False, self._get(flag_id))  # Writing it whole will pack it.

    def _decide_and_write(
        self, flag_id: str, event: Event, fetched: Fetched, decide: Callable[[Record], Verdict]
    ) -> tuple[Verdict, Record]:
        """Replace the item if it is still as it was read, and else start again from what it holds.

        Every writer comes through here unless it knows that the item is in a recent format, so
        this is where format 1 is converted.
        """
        for _ in range(MAX_ATTEMPTS):
            result = decide(fetched.record)
            whole = fetched.record.merged(result.stated)
            if whole == record_in(fetched.item):
                break
            succeeded, item = self._replace(flag_id, event, fetched.item, whole)
            if succeeded:
                break
            fetched = _fetched(event, item, fetched.inherited)
        else:
            raise StateBusy
        if (former := flag_ids.former_id(event)) and record_in(fetched.inherited):
            self._aws.dynamodb.put_item(TableName=self._table, Item=_item(_key(former), {}))
        return result, fetched.record

    def _replace(self, flag_id: str, event: Event, old: Item, whole: Record) -> _Written:
        header = _header(event, record_format.newest_in(whole))
        item = _item(_key(flag_id) | header, record_format.whole_texts_of(whole))
        try:
            return self._write(self._aws.dynamodb.put_item, Item=item, **_unchanged(old))
        except StateFull:
            self._note_full(flag_id, event)
            raise

    def _write(self, call: Callable[..., Item], **arguments: Any) -> _Written:
        try:
            answer = call(
                TableName=self._table, ReturnValuesOnConditionCheckFailure="ALL_OLD", **arguments
            )
        except ClientError as error:
            if error_code(error) == "ConditionalCheckFailedException":
                refusal: Item = error.response
                return _Written(False, refusal.get("Item", {}))
            if error_code(error) == "ValidationException" and "size" in str(error):
                raise StateFull from None
            raise
        return _Written(True, answer.get("Attributes", {}))

    def _with_side_effects(self, flag_id: str, result: Verdict, earlier: Record) -> Verdict:
        """Store what the event says of its place, and what its own fields will not give again."""
        event = result.event
        if result.stated and not result.repeat_of and event.type != "flag.overridden":
            names = places.new_names(event, of_event(event), earlier)
            if names:
                self.places.add_names(places.place_id(event), names)
            if event.notes.seen or event.notes.all_off or event.notes.gone:
                self.remember(flag_id, event.order, result.stated)
        return result

    def remember(self, flag_id: str, order: str, stated: Record) -> None:
        """Keep facts that no event's own fields give, for whoever asks about a past moment."""
        key = table.key(f"past#{flag_id}", order)
        try:
            item = _item(key, record_format.whole_texts_of(stated))
            self._write(self._aws.dynamodb.put_item, Item=item)
        except StateFull:
            return  # Then the flag's own item has no room for them either, and that is noted.

    def _note_full(self, flag_id: str, event: Event) -> None:
        noted = {"flag_key": cut(event.resource.key or ""), "at": times.stamp(clock.now())}
        item = _item(table.key(FULL, flag_id) | texts(noted), {})
        self._aws.dynamodb.put_item(TableName=self._table, Item=item)

    # Reading.

    def read(self, about: Event) -> Fetched:
        """The record of the flag that the event is about."""
        flag_id = flag_ids.flag_id(about) or ""
        return self._read(flag_id, about, self._get(flag_id))

    def flag(self, flag_id: str) -> Flag | None:
        return _flag_in(self._get(flag_id))

    def every_flag(
        self, vendor: str | None, after: str | None = None, page_size: int | None = None
    ) -> Iterator[Flag]:
        # `$` is the character after `#`.
        low, high = (f"{vendor}#", f"{vendor}$") if vendor else ("", None)
        items = table.items(
            self._aws, self._table, PARTITION, max(low, after or ""), high, page_size
        )
        for item in items:
            if item["sk"]["S"] != after and (flag := _flag_in(item)):
                yield flag

    def remembered(
        self, flag_id: str, since: str | None = None, until: str | None = None
    ) -> Iterator[Record]:
        """The facts of a flag's past that its events' own fields do not give."""
        items = table.items(self._aws, self._table, f"past#{flag_id}", since, until and f"{until}~")
        return map(record_in, items)

    def full_flags(self) -> Iterator["FullFlag"]:
        for item in table.items(self._aws, self._table, FULL):
            vendor = item["sk"]["S"].partition("#")[0]
            yield FullFlag(vendor, key=item["flag_key"]["S"], last_refused_at=item["at"]["S"])

    def value_of(self, where: InEvent) -> Any:
        return large_values.read(self._aws, self._table, where)

    def _read(self, flag_id: str, event: Event, item: Item) -> Fetched:
        former = flag_ids.former_id(event)
        return _fetched(event, item, self._get(former) if former and former != flag_id else {})

    def _get(self, flag_id: str) -> Item:
        found = self._aws.dynamodb.get_item(
            TableName=self._table, Key=_key(flag_id), ConsistentRead=True
        )
        return found.get("Item", {})


class FullFlag(NamedTuple):
    vendor: str
    key: str
    last_refused_at: str


def _fetched(event: Event, item: Item, inherited: Item) -> Fetched:
    record = record_in(inherited).merged(record_in(item))
    return Fetched(record.believable(times.stamp(clock.now()), event.occurred_at), item, inherited)


def _flag_in(item: Item) -> Flag | None:
    record = record_in(item)
    return Flag(item["sk"]["S"], item["flag_key"]["S"], record) if record.heard_in() else None


class _Setting(NamedTuple):
    """An update that sets some attributes: `SET #0 = :0`, what `#0` stands for, and `:0`."""

    expression: str
    names: Mapping[str, str]
    placeholders: tuple[str, ...]


@lru_cache(maxsize=256)
def _setting(attributes: tuple[str, ...]) -> _Setting:
    """Every toggle in one environment sets the same attributes, so this is worked out once."""
    numbers = range(len(attributes))
    return _Setting(
        expression="SET " + ", ".join(f"#{n} = :{n}" for n in numbers),
        names={f"#{n}": attributes[n] for n in numbers},
        placeholders=tuple(f":{n}" for n in numbers),
    )


def _unchanged(item: Item) -> dict[str, Any]:
    """The condition that the table still holds this item, or still has none if it is empty."""
    if not item:
        return {"ConditionExpression": "attribute_not_exists(pk)"}
    if "revision" not in item:  # It is in format 1.
        return {"ConditionExpression": "attribute_not_exists(revision)"}
    return {
        "ConditionExpression": "revision = :revision",
        "ExpressionAttributeValues": {":revision": item["revision"]},
    }


def _key(flag_id: str) -> dict[str, Any]:
    return table.key(PARTITION, flag_id)


def _header(event: Event, newest: str) -> dict[str, Any]:
    header = {
        "flag_key": cut(event.resource.key or ""),
        "newest": newest,
        "revision": os.urandom(8).hex(),
    }
    former = flag_ids.former_id(event)
    return texts(header | {"former": former} if former else header)


def _item(attributes: Item, facts: Mapping[str, str]) -> dict[str, Any]:
    return {**attributes, "format_version": {"N": record_format.FORMAT}, **texts(facts)}
