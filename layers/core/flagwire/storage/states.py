"""Flags' last known state in the table: one item for each flag, one attribute for each fact."""

import os
from collections.abc import Callable, Iterator, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from botocore.exceptions import ClientError

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.model.text import cut
from flagwire.runtime import clock
from flagwire.runtime.aws import Aws, error_code, expecting
from flagwire.state import facts, flag_ids, places, statements, verdict
from flagwire.state.facts import Fact, Facts
from flagwire.state.flag_rows import InEvent
from flagwire.state.verdict import Verdict
from flagwire.storage import large_values

PARTITION = "state"
PLACES = "places"
FORMAT = "2"
# An update's expression may be 4 KB long.
MAX_FACTS_IN_UPDATE = 100
MAX_ATTEMPTS = 25
NAME_MEMORY = timedelta(seconds=10)

Item = Mapping[str, Any]


class StateFull(Exception):
    """The flag has more environments than one item can hold."""


class StateBusy(Exception):
    """Other events kept changing the flag. This one stays pending."""


class Flag(NamedTuple):
    id: str
    key: str
    facts: Facts


class _Written(NamedTuple):
    succeeded: bool
    # What the item held before.
    item: Item


class StateStore:
    def __init__(self, aws: Aws, table: str) -> None:
        self._aws = aws
        self._table = table
        # The last name written for each place, and until when it need not be written again.
        self._named: dict[tuple[str, str], tuple[list[Any], str]] = {}

    def apply(self, event: Event) -> bool:
        """Record what the event states, where it is the newest to do so. True when it is late."""
        return self.settle(event).late

    def settle(self, event: Event, revise: Callable[[Event], None] = lambda _: None) -> Verdict:
        """Weigh the event against known state and record it, as one step.

        Where that changes the event, `revise` gets it before the state does. Whoever repeats the
        work after a fault then starts from the same event.
        """
        flag = flag_ids.flag_id(event)
        if flag is None:
            self.note_place(places.place_id(event), places.facts_of(event))
            return Verdict(event, {})
        stated = statements.facts_of(event)
        is_recorded, item = self._try_as_newest(flag, event, stated)
        if is_recorded:
            known = facts_in(item)
            result = verdict.as_it_stands(event, stated, known)
        else:
            stored = [event]

            def decide(known: Facts) -> Verdict:
                result = verdict.weigh(event, known, self.value_of)
                if result.event.detail != stored[0].detail:
                    revise(result.event)
                    stored[0] = result.event
                return result

            result, known = self._decide_and_write(flag, event, event.occurred_at, item, decide)
        if result.facts and event.type != "flag.overridden":
            self.note_names(places.place_id(event), places.names_in(result.event, known))
            if event.notes.seen or event.notes.all_off or event.notes.gone:
                self.remember(flag, result.event.order, result.facts)
        return result

    def record(self, about: Event, stated: Facts) -> None:
        """Add facts that no event states to the state of the flag that `about` is about."""
        flag = flag_ids.flag_id(about) or ""
        oldest = Fact(min(stated.values()))
        self.remember(flag, oldest.order, stated)
        # Most are new flags. For any other, the refused write says what its item holds.
        self._decide_and_write(flag, about, oldest.time, {}, lambda _: Verdict(about, stated))

    def every_flag(
        self, vendor: str | None, after: str | None = None, page_size: int | None = None
    ) -> Iterator[Flag]:
        # `$` is the character after `#`.
        low, high = (f"{vendor}#", f"{vendor}$") if vendor else (None, None)
        for item in self._items(PARTITION, max(low or "", after or ""), high, page_size):
            if item["sk"]["S"] != after and (flag := _flag_in(item)):
                yield flag

    def flag(self, flag_id: str) -> Flag | None:
        return _flag_in(self._get(_key(flag_id)))

    def place(self, place: str) -> Facts:
        return facts.merged(*map(facts_in, self._items(PLACES, f"{place}#", f"{place}$")))

    def remembered(
        self, flag: str, since: str | None = None, until: str | None = None
    ) -> Iterator[Facts]:
        return map(facts_in, self._items(f"past#{flag}", since, until))

    def value_of(self, where: InEvent) -> Any:
        return large_values.read(self._aws, self._table, where)

    def known(self, event: Event) -> Facts:
        """The facts about the event's flag."""
        ids = (flag_ids.flag_id(event), flag_ids.former_id(event))
        return facts.merged(*(facts_in(self._get(_key(each))) for each in ids if each))

    def remember(self, flag: str, order: str, stated: Facts) -> None:
        """Keep facts that no event's own fields give, for whoever asks about a past moment."""
        key = {"pk": {"S": f"past#{flag}"}, "sk": {"S": order}}
        self._aws.dynamodb.put_item(TableName=self._table, Item=_item(key, stated))

    def note_place(self, place: str, stated: Facts) -> None:
        for name, text in stated.items():
            with expecting("ConditionalCheckFailedException"):
                self._aws.dynamodb.put_item(
                    TableName=self._table,
                    Item=_item({"pk": {"S": PLACES}, "sk": {"S": f"{place}#{name}"}}, {name: text}),
                    ConditionExpression="attribute_not_exists(pk) OR #fact < :text",
                    ExpressionAttributeNames={"#fact": name},
                    ExpressionAttributeValues={":text": {"S": text}},
                )

    def note_names(self, place: str, stated: Facts) -> None:
        """A batch of new flags all give the same names, and one write serves them."""
        now = times.stamp(clock.now())
        self._named = {key: last for key, last in self._named.items() if last[1] > now}
        for name, text in stated.items():
            if self._named.get((place, name), (None,))[0] != Fact(text).data:
                self.note_place(place, {name: text})
                self._named[place, name] = Fact(text).data, times.shifted(now, NAME_MEMORY)

    def _try_as_newest(self, flag: str, event: Event, stated: Facts) -> _Written:
        """Nearly every event is the newest about its flag, and one call then records it."""
        bound, former = verdict.undisputed_after(event), flag_ids.former_id(event)
        if bound is None or len(stated) > MAX_FACTS_IN_UPDATE:
            return _Written(False, self._get(_key(flag)))
        attributes = _item(_header(event, event.order), stated)
        values = {f":{n}": value for n, value in enumerate(attributes.values())}
        # Until an item has taken in what format 1 kept elsewhere, it does not know enough.
        alternative = "AND former = :former" if former else "OR attribute_not_exists(pk)"
        return self._write(
            self._aws.dynamodb.update_item,
            Key=_key(flag),
            UpdateExpression="SET " + ", ".join(f"#{n} = :{n}" for n in range(len(values))),
            ConditionExpression=f"newest < :bound {alternative}",
            ExpressionAttributeNames={f"#{n}": name for n, name in enumerate(attributes)},
            ExpressionAttributeValues=values
            | _texts({":bound": bound, **({":former": former} if former else {})}),
            ReturnValues="ALL_OLD",
        )

    def _decide_and_write(
        self, flag: str, event: Event, time: str, item: Item, decide: Callable[[Facts], Verdict]
    ) -> tuple[Verdict, Facts]:
        """Replace `item` if the table still holds it, and else start again from what it holds.

        Every writer comes through here unless it knows that the item is in the present format, so
        this is where an older one is converted. `time` is that of the facts to be added.
        """
        former = flag_ids.former_id(event)
        inherited = self._get(_key(former)) if former and former != flag else {}
        for _ in range(MAX_ATTEMPTS):
            known = facts.merged(_trusted(item, time), _trusted(inherited, time))
            result = decide(known)
            whole = facts.merged(known, result.facts)
            if whole == facts_in(item):
                break
            succeeded, item = self._replace(flag, event, item, whole)
            if succeeded:
                break
        else:
            raise StateBusy
        if former and facts_in(inherited):
            self._aws.dynamodb.put_item(TableName=self._table, Item=_item(_key(former), {}))
        return result, known

    def _replace(self, flag: str, event: Event, old: Item, whole: Facts) -> _Written:
        header = _header(event, Fact(max(whole.values())).order)
        item = _item(_key(flag) | header, whole)
        return self._write(self._aws.dynamodb.put_item, Item=item, **_unchanged(old))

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

    def _get(self, key: dict[str, Any]) -> Item:
        found = self._aws.dynamodb.get_item(TableName=self._table, Key=key, ConsistentRead=True)
        return found.get("Item", {})

    def _items(
        self, partition: str, low: str | None, high: str | None, page_size: int | None = None
    ) -> Iterator[Item]:
        # Every sort key starts with a letter or a digit.
        low, high = low or "0", high or "~"
        if low > high:
            return
        pages = self._aws.dynamodb.get_paginator("query").paginate(
            TableName=self._table,
            KeyConditionExpression="pk = :pk AND sk BETWEEN :low AND :high",
            ExpressionAttributeValues=_texts({":pk": partition, ":low": low, ":high": high}),
            ConsistentRead=True,
            PaginationConfig={"PageSize": page_size} if page_size else {},
        )
        for page in pages:
            yield from page["Items"]


def facts_in(item: Item) -> Facts:
    stored = {name: value["S"] for name, value in item.items() if "#" in name}
    return stored if "revision" in item else facts.upgraded(stored)


def _flag_in(item: Item) -> Flag | None:
    known = facts_in(item)
    is_heard_of = facts.scopes_of(known, "latest")
    return Flag(item["sk"]["S"], item["flag_key"]["S"], known) if is_heard_of else None


def _trusted(item: Item, time: str) -> Facts:
    if "revision" in item:
        return facts_in(item)
    return facts.believable(facts_in(item), now=times.stamp(clock.now()), before=time)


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


def _key(flag: str) -> dict[str, Any]:
    return {"pk": {"S": PARTITION}, "sk": {"S": flag}}


def _header(event: Event, newest: str) -> dict[str, Any]:
    header = {
        "flag_key": cut(event.resource.key or ""),
        "newest": newest,
        "revision": os.urandom(8).hex(),
    }
    former = flag_ids.former_id(event)
    return _texts(header | {"former": former} if former else header)


def _item(attributes: Item, stated: Facts) -> dict[str, Any]:
    return {**attributes, "format_version": {"N": FORMAT}, **_texts(stated)}


def _texts(values: Mapping[str, str]) -> dict[str, Any]:
    return {name: {"S": text} for name, text in values.items()}
