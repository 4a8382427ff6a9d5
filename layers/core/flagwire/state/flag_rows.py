"""A flag's facts, read as its state in each environment."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any, NamedTuple

from flagwire.state.facts import PROJECT, Fact, Facts, last_held, newest, scopes_of


class FlagState(NamedTuple):
    vendor: str
    connection: str
    project: str | None
    key: str
    environment: str | None
    environment_id: str | None
    enabled: bool | None
    value: Any
    archived: bool
    deleted: bool
    switched_at: str | None
    switched_by: str | None
    updated_at: str
    updated_by: str | None
    event_id: str

    @property
    def scope(self) -> str | None:
        """Names its environment in a way that outlasts a rename, if the vendor gives ids."""
        return self.environment_id or self.environment


class InEvent(NamedTuple):
    """Stands for a value that is too large for the state: read it from this event."""

    id: str
    # Of the value. Where no event has it, this finds it among `large_values`.
    digest: str | None = None


class Standing:
    """The facts of one flag, and which of them still hold."""

    def __init__(self, known: Facts) -> None:
        self.known = known
        self.scopes = scopes_of(known, "latest")

    @cached_property
    def _last_created(self) -> Fact:
        return newest(self.known, "created", *self.scopes)

    @cached_property
    def _last_alive(self) -> Fact:
        return newest(self.known, "alive", *self.scopes)

    def ending(self, scope: str) -> Fact:
        """What deleted the flag in this scope, if it is deleted."""
        known = self.known
        here = newest(known, "alive", scope)
        # Each way to end, and the newest sign of life that would undo it.
        pairs = [
            (
                newest(known, "deleted", scope, PROJECT),
                max(here, newest(known, "alive", PROJECT), self._last_created),
            ),
            (newest(known, "gone", PROJECT), self._last_alive),
        ]
        if scope != PROJECT:
            stated = max(newest(known, what, scope) for what in ("on", "off", "opened"))
            pairs.append((newest(known, "gone", scope), max(here, stated)))
        return max((end for end, life in pairs if end.order > life.order), default=Fact())

    def is_ended(self) -> bool:
        """Whether it is deleted in every environment, or was never heard of."""
        scopes = [scope for scope in self.scopes if scope != PROJECT] or self.scopes
        return all(map(self.ending, scopes))

    def newest_time(self) -> str:
        return Fact(max(self.known.values(), default="")).time

    def current(self, fact: Fact, scope: str) -> Fact:
        """The fact, if it is from the flag's present life: a re-created flag inherits nothing."""
        starts = (
            newest(self.known, what, scope, PROJECT) for what in ("deleted", "gone", "created")
        )
        return fact if fact.order >= max(starts).order and not self.ending(scope) else Fact()

    def held(self, enabled: bool, scope: str) -> Fact:
        return self.current(last_held(self.known, enabled, scope), scope)

    def enabled(self, scope: str) -> bool | None:
        on, off = self.held(True, scope), self.held(False, scope)
        return on > off if on or off else None

    def value(self, scope: str) -> Fact:
        return self.current(newest(self.known, "value", scope), scope)

    def is_archived(self, scope: str) -> bool:
        return self.current(newest(self.known, "archived", scope, PROJECT), scope).data == [True]

    def environment(self, scope: str) -> str | None:
        own, renamed = (newest(self.known, what, scope) for what in ("latest", "named"))
        name: str | None = renamed.data[0] if renamed > own else own.data[2] if own else None
        return name

    def project(self) -> str | None:
        stated = newest(self.known, "project", PROJECT)
        name: str | None = (
            stated.data[0] if stated else newest(self.known, "latest", *self.scopes).data[1]
        )
        return name


def rows(vendor: str, key: str, known: Facts) -> Iterator[FlagState]:
    """One row for each environment heard from, or one for the project when there is none."""
    standing = Standing(known)
    scopes = set(standing.scopes)
    if len(scopes) > 1 and not (f"on#{PROJECT}" in known or f"off#{PROJECT}" in known):
        scopes.discard(PROJECT)
    project = standing.project() if scopes else None
    found = (_row(vendor, project, key, standing, scope) for scope in sorted(scopes))
    yield from sorted(found, key=lambda row: (row.environment or "", row.environment_id or ""))


def _row(vendor: str, project: str | None, key: str, standing: Standing, scope: str) -> FlagState:
    known, ending = standing.known, standing.ending(scope)
    latest = ending or newest(known, "latest", scope, PROJECT)
    connection, _, _, _, who = latest.data
    _, _, _, environment_id, _ = newest(known, "latest", scope).data
    enabled, value = standing.enabled(scope), standing.value(scope)
    switched = standing.current(newest(known, "switched", scope), scope)
    is_explained = enabled is not None and switched > standing.held(not enabled, scope)
    is_explained &= switched.data[:1] == [enabled]
    return FlagState(
        vendor=vendor,
        connection=connection,
        project=project,
        key=key,
        environment=standing.environment(scope),
        environment_id=environment_id,
        enabled=enabled,
        value=value_in(value),
        archived=standing.is_archived(scope),
        deleted=bool(ending),
        switched_at=switched.time if is_explained else None,
        switched_by=switched.data[1] if is_explained else None,
        updated_at=latest.time,
        updated_by=who,
        event_id=latest.event_id,
    )


def value_in(fact: Fact) -> Any:
    if not fact:
        return None
    return fact.data[0] if len(fact.data) == 1 else InEvent(fact.event_id, *fact.data[1:])
