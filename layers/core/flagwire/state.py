"""Last known state, as pure functions.

A flag's state is a set of facts, each named `<fact>#<scope>`; the scope is one environment or
the whole project. A fact's text starts with the order of the event that stated it, and the
greater text wins. That makes any arrival order, with any duplicates, give the same state.
"""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from flagwire.event import Event
from flagwire.text import cut, digest, slug

Facts = Mapping[str, str]

_PROJECT = "*"
_ARCHIVED = {"flag.archived": True, "flag.restored": False, "flag.created": False}
# One item holds all of a flag's environments, so a larger value stays in its event.
_MAX_VALUE_LENGTH = 512
_MAX_NAME_LENGTH = 128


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


class InEvent(NamedTuple):
    """Stands for a value that is too large for the state: read it from this event."""

    id: str


def flag_id(event: Event) -> str | None:
    """Which flag's state an event bears on, if any. A project's flags sort together."""
    key, ids = event.resource.key, event.vendor_ids
    if not key or not event.type.startswith("flag.") or event.type == "flag.overridden":
        return None
    # One flag can reach us over several connections. Where the vendor issues no id that tells
    # two of its accounts or installations apart, though, only the connection does.
    is_issued = ids.account or (ids.project and slug(ids.project) != event.project)
    project = ids.project and cut(ids.project)
    tenant = digest(ids.account, project, None if is_issued else event.connection)
    return f"{event.vendor}#{tenant}#{cut(key, _MAX_NAME_LENGTH)}#{digest(cut(key))[:8]}"


def facts_of(event: Event) -> dict[str, str]:
    """What an event for which `flag_id` has an answer states."""
    after, actor = event.after, event.actor
    who = _short(actor.email or actor.name) if actor else None
    stated: dict[str, list[Any]] = {
        "latest": [
            event.connection,
            _short(event.project),
            _short(event.environment),
            _short(event.vendor_ids.environment),
            who,
        ]
    }
    if event.type == "flag.deleted":
        stated["deleted"] = stated["latest"]
    # An update shows that the flag exists only if its time is the vendor's: else it may be late.
    elif event.type in _ARCHIVED or event.occurred_at == event.vendor_time:
        stated["alive"] = []
    if event.type in _ARCHIVED:
        stated["archived"] = [_ARCHIVED[event.type]]
    if after and after.enabled is not None:
        stated["enabled"] = [after.enabled]
        if "enabled" in event.changes:
            stated["switched"] = [after.enabled, who]
    if after and (after.value is not None or "value" in event.changes):
        stated["value"] = [after.value] if len(_dump(after.value)) <= _MAX_VALUE_LENGTH else []
    scope = _scope(event)
    return {f"{fact}#{scope}": f"{event.order} {_dump(data)}" for fact, data in stated.items()}


def newer(facts: Facts, known: Facts) -> dict[str, str]:
    return {name: text for name, text in facts.items() if text > known.get(name, "")}


def fold(events: Iterable[Event]) -> Facts:
    known: dict[str, str] = {}
    for event in events:
        known |= newer(facts_of(event), known)
    return known


def is_late(event: Event, stated: Facts, known: Facts) -> bool:
    """Whether a strictly newer event has settled something that this one states."""
    scope = next(iter(stated)).partition("#")[2]
    rivals = [name for name in stated if name.startswith(("enabled#", "value#"))]
    wide = ["deleted"]
    if event.type in _ARCHIVED:
        wide.append("archived")
    if event.type == "flag.deleted":
        wide.append("alive")
    rivals += [f"{fact}#{each}" for fact in wide for each in (scope, _PROJECT)]
    return any(_Fact(known[name]).time > event.occurred_at for name in rivals if name in known)


def rows(vendor: str, key: str, known: Facts) -> Iterator[FlagState]:
    """One row for each environment heard from, or one for the project when there is none."""
    scopes = {name.partition("#")[2] for name in known}
    if len(scopes) > 1 and f"enabled#{_PROJECT}" not in known:
        scopes.discard(_PROJECT)
    found = (_row(vendor, key, known, scope) for scope in sorted(scopes))
    yield from sorted(found, key=lambda row: (row.environment or "", row.environment_id or ""))


def _row(vendor: str, key: str, known: Facts, scope: str) -> FlagState:
    def newest(fact: str, *scopes: str) -> _Fact:
        return _Fact(max(known.get(f"{fact}#{each}", "") for each in scopes))

    deletion = newest("deleted", scope, _PROJECT)
    deleted = deletion > newest("alive", scope, _PROJECT)

    def current(fact: str, *scopes: str) -> _Fact:
        """A re-created flag inherits nothing from the deleted one."""
        found = newest(fact, *scopes)
        return found if found > deletion and not deleted else _Fact("")

    latest = deletion if deleted else newest("latest", scope, _PROJECT)
    connection, project, _, _, who = latest.data
    _, _, environment, environment_id, _ = newest("latest", scope).data
    enabled = next(iter(current("enabled", scope).data), None)
    value, switched = current("value", scope), current("switched", scope)
    is_explained = switched.data[:1] == [enabled]
    return FlagState(
        vendor=vendor,
        connection=connection,
        project=project,
        key=key,
        environment=environment,
        environment_id=environment_id,
        enabled=enabled,
        value=next(iter(value.data), InEvent(value.event_id) if value.text else None),
        archived=current("archived", scope, _PROJECT).data == [True],
        deleted=deleted,
        switched_at=switched.time if is_explained else None,
        switched_by=switched.data[1] if is_explained else None,
        updated_at=latest.time,
        updated_by=who,
        event_id=latest.event_id,
    )


class _Fact(NamedTuple):
    """`<occurred_at>#<rank>#<event id> <JSON list>`, or empty when nothing has stated it."""

    text: str

    @property
    def time(self) -> str:
        return self.text.partition("#")[0]

    @property
    def event_id(self) -> str:
        return self.text.partition(" ")[0].rpartition("#")[2]

    @property
    def data(self) -> list[Any]:
        return list(json.loads(self.text.partition(" ")[2] or "[]"))


def _scope(event: Event) -> str:
    environment = event.vendor_ids.environment or event.environment
    return digest(cut(environment))[:12] if environment else _PROJECT


def _short(name: str | None) -> str | None:
    return name and cut(name, _MAX_NAME_LENGTH)


_dump = json.JSONEncoder(separators=(",", ":")).encode
