"""The facts that a flag's record is made of.

Each has a `when`, and of two facts of one kind the newer is kept. So facts can be merged in any
order, any number of times.
"""

from collections.abc import Iterator, Mapping
from itertools import compress
from typing import Any, NamedTuple, Protocol

from flagwire.state.values import Kept
from flagwire.state.when import NEVER, When


class Fact(Protocol):
    @property
    def when(self) -> When: ...


def at(fact: Fact | None) -> When:
    return fact.when if fact else NEVER


class Mark(NamedTuple):
    """Something that happened, of which only the moment matters."""

    when: When


class Change(NamedTuple):
    """Who made a change, and the names under which we heard of it."""

    when: When
    connection: str
    project: str | None = None
    environment: str | None = None
    environment_id: str | None = None
    by: str | None = None


class Sighting(NamedTuple):
    """The flag was on, or off."""

    when: When
    # The vendor's name for the event, where it may report one switch under several.
    reported_as: str | None = None


class Reset(NamedTuple):
    """The vendor turned the flag off as a side effect of something else, and sent no switch."""

    when: When
    by: str | None = None


class Glimpse(NamedTuple):
    """On or off in each of the other environments, by scope, as one webhook happened to show."""

    when: When
    enabled: Mapping[str, bool]


class Switch(NamedTuple):
    """A `flag.enabled` or `flag.disabled`."""

    when: When
    enabled: bool
    by: str | None = None
    connection: str | None = None


class Start(NamedTuple):
    """The state in which sync first found the flag. Release 1.1 did not store `enabled`."""

    when: When
    enabled: bool | None = None


class Value(NamedTuple):
    when: When
    kept: Kept


class Archived(NamedTuple):
    when: When
    is_archived: bool


class Name(NamedTuple):
    when: When
    text: str | None


class Born(NamedTuple):
    """The vendor's date of creation, which tells a flag from an earlier one of the same key."""

    when: When
    created_at: str


class Gap(NamedTuple):
    """A state that the flag must have been in, although no webhook has yet said so."""

    enabled: bool | None
    # A fingerprint of the whole state, or None if only `enabled` is known.
    state: str | None
    # The fingerprint of the last state before the gap.
    preceding_state: str | None
    # The latest and the earliest time that the missing webhook can state.
    until: str
    since: str = ""


class Report(NamedTuple):
    """The last event, for a way of judging that needs more of it than the other facts keep."""

    when: When
    # A fingerprint of the state that it gave, if it gave the whole state.
    state: str | None = None
    # A digest of its targeting.
    targeting: str | None = None
    # The vendor's id for the flag, which tells a flag from an earlier one of the same key.
    resource: str | None = None
    # The time that the last webhook stated, and those that a few before it did.
    stated_time: str | None = None
    earlier_times: tuple[str, ...] = ()
    gaps: tuple[Gap, ...] = ()
    is_deletion: bool = False


class Version(NamedTuple):
    """The flag's whole definition, where several senders each report it."""

    when: When
    digest: str
    # Those that have reported it.
    senders: tuple[str, ...] = ()


class Facts(NamedTuple):
    """All that is recorded for one scope: an environment of a flag, or its whole project."""

    last_change: Change | None = None

    # What is known: the last time that it was seen each way, and its value.
    on: Sighting | None = None
    off: Sighting | None = None
    reset: Reset | None = None
    glimpse: Glimpse | None = None
    value: Value | None = None
    revalued: Mark | None = None

    # What was told.
    switch: Switch | None = None
    start: Start | None = None

    # The flag's life.
    created: Mark | None = None
    alive: Mark | None = None
    archived: Archived | None = None
    # A `flag.deleted`.
    deleted: Change | None = None
    # Any other end: its environment or project was deleted, or it was taken out of one.
    gone: Change | None = None
    # If this has the same `when` as `gone`, no deletion was published, so followers still care.
    gone_untold: Mark | None = None
    # The last `gone` that was published as a deletion. An unpublished one does not overwrite it.
    gone_told: Mark | None = None
    born: Born | None = None
    project: Name | None = None

    # Recorded once for an environment or a project, and laid over its flags. See `places`.
    name: Name | None = None
    opened: Mark | None = None

    # For telling a new change from a repeat.
    report: Report | None = None
    version: Version | None = None
    overridden: Mark | None = None

    def by_kind(self) -> Iterator[tuple[str, Any]]:
        """Each fact that is there, after the name of its field."""
        return compress(zip(self._fields, self, strict=True), self)


NO_FACTS = Facts()
