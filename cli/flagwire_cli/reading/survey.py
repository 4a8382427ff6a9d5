"""Every flag's present state beside its project's environments, for `stale` and `compare`.

A flag's record has only the environments that it has been heard of in. The project's other flags
show which it lacks, so all of them are read before anything is said of one.
"""

from collections import defaultdict
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flagwire.model.filter import Filter, Names
from flagwire.state import flag_ids, flag_rows
from flagwire.state.facts import at
from flagwire.state.flag_rows import FlagState
from flagwire.state.record import PROJECT, Flag, Record
from flagwire.state.values import Kept
from flagwire.state.when import When
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import nearest

_HOW_FLAGS_APPEAR = (
    "A flag appears once its vendor reports a change to it,"
    " or `flagwire sync add VENDOR` imports it."
)


class InScope(NamedTuple):
    """One flag in one environment, or in its whole project."""

    flag_id: str
    row: FlagState
    # None if it is unknown. A row cannot tell that from a value of null.
    value: Kept | None
    last_change: When
    # Since when it has only been seen on, or only off. None if that is unknown.
    steady_since: When | None
    # The flag itself was deleted there. `row.deleted` is also true if the environment was.
    is_flag_deleted: bool

    @property
    def is_ended(self) -> bool:
        return self.row.archived or self.row.deleted


class SurveyedFlag(NamedTuple):
    scopes: list[InScope]

    @property
    def id(self) -> str:
        return self.scopes[0].flag_id

    @property
    def key(self) -> str:
        return self.scopes[0].row.key

    @property
    def place(self) -> str:
        """For example, "unleash/storefront (eu)". The default connection is not named."""
        row = self.scopes[0].row
        name = "/".join(filter(None, (row.vendor, row.project)))
        return name if row.connection == "default" else f"{name} ({row.connection})"

    def as_json(self) -> dict[str, Any]:
        row = self.scopes[0].row
        return {name: getattr(row, name) for name in ("vendor", "connection", "project", "key")}


@dataclass
class Project:
    vendor: str
    name: str | None
    # Its environments' names, by `FlagState.scope`.
    environments: dict[str, str] = field(default_factory=dict)
    flags: dict[str, SurveyedFlag] = field(default_factory=dict)

    def add(self, key: str, scopes: list[InScope]) -> None:
        self.flags.setdefault(key, SurveyedFlag([])).scopes.extend(scopes)
        for row in (each.row for each in scopes):
            if row.scope and not row.deleted:
                self.environments[row.scope] = row.environment or row.scope


class Aside(NamedTuple):
    """A note such as "Not compared: 3 flags", and those flags."""

    text: str
    flags: list[SurveyedFlag]


class Survey(NamedTuple):
    wanted: Filter
    excepted: Names
    # Those that the filter admits, in order of vendor and name. Each has all of its flags.
    projects: list[Project]
    # Of every project at the wanted vendors.
    project_names: set[str]
    # Whether those vendors have any flag, in any project.
    has_flags: bool

    @property
    def environment_names(self) -> set[str]:
        return {name for project in self.projects for name in project.environments.values()}

    def flags_in(self, project: Project) -> list[SurveyedFlag]:
        """The wanted ones, in order of key. None is archived or deleted everywhere."""
        return [
            flag
            for key, flag in sorted(project.flags.items())
            if self.wanted.flags.admits(key)
            and not (self.excepted and self.excepted.admits(key))
            and not all(each.is_ended for each in flag.scopes)
        ]

    def unmatched(self) -> list[str]:
        """A sentence for each name that was asked for and is not known."""
        wanted = self.wanted
        unknown_projects = _unknown("project", wanted.projects, self.project_names)
        if not self.projects and self.has_flags:
            return unknown_projects
        if not self.projects:
            source = (
                f" from {nearest.listed(wanted.vendors.listed, 'or')}" if wanted.vendors else ""
            )
            return [f"No flag{source} is known yet. {_HOW_FLAGS_APPEAR}"]
        keys = {key for project in self.projects for key in project.flags}
        silent = wanted.vendors.missing_from({project.vendor for project in self.projects})
        return [
            *(f"No flag from {vendor} matches." for vendor in silent),
            *unknown_projects,
            *_unknown("environment", wanted.environments, self.environment_names),
            *_unknown("flag", wanted.flags, keys),
            *_unknown("flag", self.excepted, keys),
        ]

    def why_no_flags(self) -> list[str]:
        """For an answer that found nothing to judge."""
        reason = "Every flag that matches is archived, deleted, excepted or in other environments."
        return self.unmatched() or [reason]


def read(stack: Stack, wanted: Filter, excepted: Names) -> Survey:
    # Two accounts or installations can each have a project of one name, so the tenant is a key too.
    namesakes: defaultdict[tuple[str, str], dict[str, Project]] = defaultdict(dict)
    names = set()
    for flag in stored_flags.every(stack, wanted.vendors):
        name, tenant = flag.record.project_name(), flag_ids.tenant_prefix(flag.id)
        names.add(name or "")
        if wanted.projects.admits(name):
            by_tenant = namesakes[flag.vendor, name or ""]
            by_tenant.setdefault(tenant, Project(flag.vendor, name)).add(flag.key, _scopes(flag))
    projects = [each for key in sorted(namesakes) for each in _joined([*namesakes[key].values()])]
    return Survey(wanted, excepted, projects, names - {""}, has_flags=bool(names))


def _unknown(noun: str, asked: Names, known: set[str]) -> list[str]:
    return [nearest.unknown(noun, name, known) for name in asked.missing_from(known)]


def _joined(namesakes: list[Project]) -> list[Project]:
    """Projects of one name are one project if each has environments that no other has.

    That is how a project looks when each of its environments reports over a connection of its own.
    """
    names = [name for each in namesakes for name in {*each.environments.values()}]
    scopes = [scope for each in namesakes for scope in each.environments]
    share_environments = len({*names}) < len(names) or len({*scopes}) < len(scopes)
    with_environments = [each for each in namesakes if each.environments]
    if share_environments or not with_environments:
        return namesakes
    first, *others = with_environments
    for other in others:
        for key, flag in other.flags.items():
            first.add(key, flag.scopes)
    return [first, *(each for each in namesakes if not each.environments)]


def _scopes(flag: Flag) -> list[InScope]:
    record = flag.record
    # From a row's environment name and id to the digest that the record keeps it under.
    scope_named = {
        (record.environment_name(scope), facts.last_change.environment_id): scope
        for scope, facts in record.scopes.items()
        if facts.last_change
    }
    found = []
    for row in flag_rows.of(flag):
        scope = scope_named[row.environment, row.environment_id]
        value = record.value(scope)
        kept = value.kept if value and value.kept.is_known else None
        steady_since = _steady_since(record, scope, row.enabled)
        is_deleted = row.deleted and record.ending(scope) == record[scope].deleted
        last_change = _last_change(record, scope)
        found.append(InScope(flag.id, row, kept, last_change, steady_since, is_deleted))
    return found


def _last_change(record: Record, scope: str) -> When:
    """The newest change of any kind there, even one that no event about that scope reported."""
    here, project = record[scope], record[PROJECT]
    moments = [at(here.last_change), at(project.last_change), at(here.reset), at(project.reset)]
    glimpse = project.glimpse
    # Another environment's webhook may have shown that the flag was switched here.
    if glimpse and scope in glimpse.enabled:
        shown = glimpse.enabled[scope]
        if record.last_seen(scope, not shown) > record.last_seen(scope, shown):
            moments.append(glimpse.when)
    return max(moments)


def _steady_since(record: Record, scope: str, enabled: bool | None) -> When | None:
    told = record.told(scope)
    if told is None or told.enabled != enabled:
        return None
    return told.when if told.when > record.last_seen(scope, not enabled) else None
