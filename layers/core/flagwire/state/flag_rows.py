"""A flag's record, read as its last known state in each environment."""

from typing import Any, NamedTuple

from flagwire.state.facts import Switch, at
from flagwire.state.record import PROJECT, Flag, Record, State
from flagwire.state.values import InEvent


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


def of(flag: Flag) -> list[FlagState]:
    """One row for each environment heard from, or one for the project when there is none."""
    record = flag.record
    scopes = record.heard_in()
    if record.environments() and not (record[PROJECT].on or record[PROJECT].off):
        scopes = record.environments()
    project = record.project_name()
    rows = (_row(flag, project, scope) for scope in sorted(scopes))
    return sorted(rows, key=lambda row: (row.environment or "", row.environment_id or ""))


def value_in(record: Record, scope: str) -> Any:
    """The value itself, or an `InEvent` that says where to read a large one."""
    value = record.value(scope)
    if value is None:
        return None
    kept = value.kept
    return InEvent(value.when.event_id, kept.digest) if kept.is_large else kept.small


def _row(flag: Flag, project: str | None, scope: str) -> FlagState:
    record = flag.record
    own, ending, known = record[scope].last_change, record.ending(scope), record.known(scope)
    assert own is not None, "there is a row only where the flag has been heard of"
    latest = ending or max(own, record[PROJECT].last_change or own, key=at)
    switch = _switch_that_explains(known, record, scope)
    return FlagState(
        vendor=flag.vendor,
        connection=latest.connection,
        project=project,
        key=flag.key,
        environment=record.environment_name(scope),
        environment_id=own.environment_id,
        enabled=known.enabled if known else None,
        value=value_in(record, scope),
        archived=record.is_archived(scope),
        deleted=ending is not None,
        switched_at=switch.when.time if switch else None,
        switched_by=switch.by if switch else None,
        updated_at=latest.when.time,
        updated_by=latest.by,
        event_id=latest.when.event_id,
    )


def _switch_that_explains(known: State | None, record: Record, scope: str) -> Switch | None:
    """The last switch, if it left the flag as it is now and nothing has shown otherwise since."""
    switch = record[scope].switch
    if not (switch and known and record.is_current(switch, scope)):
        return None
    is_unchanged = switch.when > record.last_seen(scope, not known.enabled)
    return switch if is_unchanged and switch.enabled == known.enabled else None
