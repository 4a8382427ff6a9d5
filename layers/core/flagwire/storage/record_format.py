"""How a record is spelled in the table. No other module knows.

Each fact is one text attribute, `<name>#<scope>`. The text is the fact's `when`, a space and a
JSON list. Format 3 keeps format 2's spellings and adds to them, and release 1.1 carries along the
attributes that it does not know. So after a rollback that release reads and writes the same items,
and what it writes counts afterwards.
"""

import base64
import json
import zlib
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from pydantic_core import to_json

from flagwire.state.facts import (
    Archived,
    Born,
    Change,
    Fact,
    Facts,
    Gap,
    Glimpse,
    Mark,
    Name,
    Report,
    Reset,
    Sighting,
    Start,
    Switch,
    Value,
    Version,
)
from flagwire.state.record import Record
from flagwire.state.values import Kept
from flagwire.state.when import COMPARISON_COUNT, CREATION, NEVER, NO_COUNT, When

FORMAT = "3"
# Past this, all the facts are compressed into one attribute. That is at about 200 environments.
PACK_OVER_BYTES = 200_000
PACKED = "packed#*"
_NO_STAMP = "-"

# A fact's name without its scope, and its text.
_Attribute = tuple[str, str]


def _dump(data: object) -> str:
    return to_json(data).decode()


class _Spelling(NamedTuple):
    name: str
    # From a `when` and the list, and back to the list.
    read: Callable[[When, list[Any]], Any]
    write: Callable[[Any], list[Any]]


def _plain(name: str, kind: Any) -> _Spelling:
    """The list is the fact's other fields, in order. An earlier release may have stored fewer."""
    return _Spelling(name, lambda when, data: kind(when, *data), lambda fact: list(fact[1:]))


def _sighting(name: str) -> _Spelling:
    return _Spelling(
        name,
        lambda when, data: Sighting(when, *data),
        lambda fact: [fact.reported_as] if fact.reported_as else [],
    )


def _read_report(when: When, data: list[Any]) -> Report:
    report = Report(when, *data)
    gaps = tuple(Gap(*gap) for gap in report.gaps)
    return report._replace(earlier_times=tuple(report.earlier_times), gaps=gaps)


def _read_version(when: When, data: list[Any]) -> Version:
    version = Version(when, *data)
    return version._replace(senders=tuple(version.senders))


# By the field of `Facts` that each fills.
_SPELLINGS = {
    "last_change": _plain("latest", Change),
    "on": _sighting("on"),
    "off": _sighting("off"),
    "reset": _plain("all_off", Reset),
    "glimpse": _plain("glimpse", Glimpse),
    "value": _Spelling(
        "value",
        lambda when, data: Value(when, Kept.from_list(data)),
        lambda fact: fact.kept.as_list(),
    ),
    "revalued": _plain("revalued", Mark),
    "switch": _plain("switched", Switch),
    "start": _plain("imported", Start),
    "created": _plain("created", Mark),
    "alive": _plain("alive", Mark),
    "archived": _plain("archived", Archived),
    "deleted": _plain("deleted", Change),
    "gone": _plain("gone", Change),
    "born": _plain("born", Born),
    "project": _plain("project", Name),
    "name": _plain("named", Name),
    "opened": _plain("opened", Mark),
    "gone_untold": _plain("removed", Mark),
    "gone_told": _plain("forgotten", Mark),
    "report": _Spelling("report", _read_report, lambda fact: list(fact[1:])),
    "version": _Spelling("version", _read_version, lambda fact: list(fact[1:])),
    "overridden": _plain("overridden", Mark),
}
_KINDS = {spelling.name: kind for kind, spelling in _SPELLINGS.items()}


def texts_of(record: Record) -> dict[str, str]:
    """Each fact's attribute, by name."""
    texts = {}
    for scope, facts in record.scopes.items():
        for kind, fact in facts.by_kind():
            name, _, write = _SPELLINGS[kind]
            texts[f"{name}#{scope}"] = f"{_text_of(fact.when)} {_dump(write(fact))}"
        if (report := facts.report) and not report.when.is_comparison:
            texts[f"step#{scope}"] = f"{_text_of(report.when)} {_dump(_as_format_2(report))}"
    return texts


def whole_texts_of(record: Record) -> dict[str, str]:
    """The attributes of a whole item, which are packed into one if they are too many."""
    texts = texts_of(record)
    if sum(len(name) + len(text.encode()) for name, text in texts.items()) <= PACK_OVER_BYTES:
        return texts
    packed = base64.b64encode(zlib.compress(_dump(texts).encode())).decode()
    return {PACKED: f"{max(record.moments()).label} {_dump([packed])}"}


def record_in(item: Mapping[str, Any]) -> Record:
    by_scope: dict[str, list[_Attribute]] = {}
    texts = [(name, value["S"]) for name, value in item.items() if "#" in name and name != PACKED]
    if PACKED in item:
        # Facts that were added since it was packed come after, and so win a tie.
        texts[:0] = unpacked(item[PACKED]["S"]).items()
    for attribute, text in texts:
        name, _, scope = attribute.partition("#")
        by_scope.setdefault(scope, []).append((name, text))
    return Record(_Scopes(by_scope, is_format_1="revision" not in item))


class _Scopes(Mapping[str, Facts]):
    """Reads each scope when it is first wanted. A toggle needs few of a flag's environments."""

    def __init__(self, attributes: Mapping[str, list[_Attribute]], *, is_format_1: bool) -> None:
        self._attributes, self._is_format_1 = attributes, is_format_1
        self._read: dict[str, Facts] = {}

    def __getitem__(self, scope: str) -> Facts:
        if scope not in self._read:
            facts: dict[str, Any] = {}
            for kind, fact in _facts_in(self._attributes[scope], is_format_1=self._is_format_1):
                if kind not in facts or fact.when >= facts[kind].when:
                    facts[kind] = fact
            self._read[scope] = Facts(**facts)
        return self._read[scope]

    def __contains__(self, scope: object) -> bool:
        return scope in self._attributes

    def __iter__(self) -> Iterator[str]:
        return iter(self._attributes)

    def __len__(self) -> int:
        return len(self._attributes)


def unpacked(text: str) -> dict[str, str]:
    """The attributes that the packed one holds."""
    [packed] = json.loads(text.partition(" ")[2])
    return dict(json.loads(zlib.decompress(base64.b64decode(packed))))


def newest_in(record: Record) -> str:
    """An upper bound on every fact's time, by our clock and by the vendor's."""
    moments = record.moments()
    return max([max(moments, default=NEVER).label, *(f"{when.stamp}#" for when in moments)])


def _facts_in(attributes: list[_Attribute], *, is_format_1: bool) -> Iterator[tuple[str, Fact]]:
    """Each fact, with the field of `Facts` that it fills."""
    for name, text in attributes:
        order, _, listed = text.partition(" ")
        when, data = _when_in(order), [] if listed == "[]" else json.loads(listed)
        if name in _KINDS:
            yield _KINDS[name], _SPELLINGS[_KINDS[name]].read(when, data)
        # Format 1 had one fact for on and off, and marked a creation only by its rank.
        if name == "enabled":
            yield "on" if data[0] else "off", Sighting(when)
        elif name == "archived" and is_format_1 and when.rank == CREATION:
            yield "created", Mark(when)
        elif name == "step" and not _has_report(attributes, order):
            yield "report", _report_in_format_2(when, data)


def _has_report(attributes: list[_Attribute], order: str) -> bool:
    return any(name == "report" and text.startswith(f"{order} ") for name, text in attributes)


def _as_format_2(report: Report) -> list[Any]:
    """Format 2's `step` attribute, which is still written for the sake of a rollback.

    Without it, release 1.1 would judge a pending event again, and find no change in it.
    """
    when = report.when
    gap = report.gaps[-1].state if report.gaps else None
    heard = [report.stated_time, when.heard_at, report.resource, when.time]
    return [*heard, report.state, gap, report.targeting]


def _report_in_format_2(when: When, step: list[Any]) -> Report:
    vendor_time, _received_at, resource, _since, state, claimed, targeting = step
    gaps = (Gap(None, claimed, None, vendor_time or when.time),) if claimed else ()
    when = when._replace(stamp=vendor_time or "")
    return Report(
        when, state, targeting, resource, vendor_time, (), gaps, is_deletion=state is None
    )


@lru_cache(maxsize=64)
def _text_of(when: When) -> str:
    """`time#rank#tie-break#event id`, as in `When.label`. An unusual stamp goes before the id."""
    if when.stamp == _usual_stamp(when):
        return when.label
    start, _, event_id = when.label.rpartition("#")
    # Release 1.1 reads the third part as the tie-break, so a placeholder must stand there.
    tie = "" if when.received_at else "#~0"
    return f"{start}{tie}#{when.stamp or _NO_STAMP}#{event_id}"


@lru_cache(maxsize=256)
def _when_in(text: str) -> When:
    time, rank, *middle, event_id = text.split("#")
    when = When(time, int(rank), event_id=event_id)
    if middle and middle[0] != "~0":
        count, _, arrival = middle[0].removeprefix("~").rpartition("~")
        received_at, _, position = arrival.partition("Z")
        counts = {"": NO_COUNT, "z": COMPARISON_COUNT}
        when = when._replace(
            sequence=counts[count] if count in counts else int(count.removeprefix("n")),
            received_at=f"{received_at}Z",
            position=int(position),
        )
    if len(middle) < 2:
        return when._replace(stamp=_usual_stamp(when))
    return when._replace(stamp="" if middle[1] == _NO_STAMP else middle[1])


def _usual_stamp(when: When) -> str:
    """An event that is dated by its arrival has none. Any other is dated by its stamp."""
    is_dated_by_arrival = when.time == when.received_at and not when.is_comparison
    return "" if is_dated_by_arrival else when.time
