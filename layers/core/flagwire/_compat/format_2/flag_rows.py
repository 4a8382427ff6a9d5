"""A flag's facts, read as its state in each environment."""

from collections.abc import Iterator
from typing import Any

from flagwire._compat.format_2.facts import Fact, Facts, as_record, last_held, newest, text_of
from flagwire.state import flag_rows
from flagwire.state.flag_rows import FlagState as FlagState
from flagwire.state.record import Flag
from flagwire.state.values import InEvent as InEvent


class Standing:
    """The facts of one flag, and which of them still hold."""

    def __init__(self, known: Facts) -> None:
        self.known = known
        self._record = as_record(known)
        self.scopes = self._record.heard_in()

    def ending(self, scope: str) -> Fact:
        """What deleted the flag in this scope, if it is deleted."""
        ending = self._record.ending(scope)
        return Fact(text_of(ending.when.label, list(ending[1:]))) if ending else Fact()

    def is_ended(self) -> bool:
        return self._record.is_ended()

    def newest_time(self) -> str:
        return Fact(max(self.known.values(), default="")).time

    def current(self, fact: Fact, scope: str) -> Fact:
        """The fact, if it is from the flag's present life: a re-created flag inherits nothing."""
        # Only its order matters, so it can be read as a kind of fact that has nothing else.
        mark = as_record({f"alive#{scope}": text_of(fact.order, [])} if fact else {})[scope].alive
        return fact if mark and self._record.is_current(mark, scope) else Fact()

    def held(self, enabled: bool, scope: str) -> Fact:
        return self.current(last_held(self.known, enabled, scope), scope)

    def enabled(self, scope: str) -> bool | None:
        known = self._record.known(scope)
        return known.enabled if known else None

    def value(self, scope: str) -> Fact:
        return self.current(newest(self.known, "value", scope), scope)

    def is_archived(self, scope: str) -> bool:
        return self._record.is_archived(scope)

    def environment(self, scope: str) -> str | None:
        return self._record.environment_name(scope)

    def project(self) -> str | None:
        return self._record.project_name()


def rows(vendor: str, key: str, known: Facts) -> Iterator[FlagState]:
    # The rows take only the vendor from a flag's id, and that is its first part.
    yield from flag_rows.of(Flag(vendor, key, as_record(known)))


def value_in(fact: Fact) -> Any:
    if not fact:
        return None
    return fact.data[0] if len(fact.data) == 1 else InEvent(fact.event_id, *fact.data[1:])
