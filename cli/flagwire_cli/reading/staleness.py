"""Which flags have been on everywhere, or off everywhere, with no change for a long time."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import cache
from typing import Any, NamedTuple

from flagwire.model import times
from flagwire.runtime import clock
from flagwire_cli.console.terminal import count
from flagwire_cli.console.zones import UNIVERSAL
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import queries, time_ranges
from flagwire_cli.reading.selection import Selection
from flagwire_cli.reading.survey import Aside, InScope, Survey, SurveyedFlag

CAVEAT = (
    "flagwire sees changes, but not whether any code still reads a flag."
    " A flag that is on may still have targeting, and one that is off may be a kill switch."
)
DEFAULT_SPAN = "30d"
_MAX_NAMED = 3
_UNITS = {name: timedelta(**{f"{name}s": 1}) for name in ("day", "hour", "minute", "second")}
COLUMNS = (
    "vendor", "connection", "project", "key", "enabled", "environments", "since", "days", "at_least"
)  # fmt: skip


class StaleFlag(NamedTuple):
    flag: SurveyedFlag
    enabled: bool
    # Empty if the vendor switches it for the whole project.
    environments: list[str]
    since: str
    days: int
    # It was already so at `since`, and may have been for much longer.
    at_least: bool

    @property
    def age(self) -> str:
        """For example, "45 days" or "at least 45 days"."""
        length = clock.now() - datetime.fromisoformat(self.since)
        unit = next((name for name in _UNITS if length >= _UNITS[name]), "second")
        return f"{'at least ' if self.at_least else ''}{count(length // _UNITS[unit], unit)}"

    @property
    def state(self) -> str:
        return "on" if self.enabled else "off"

    @property
    def where(self) -> str:
        if len(self.environments) > _MAX_NAMED:
            return count(len(self.environments), "environment")
        return ", ".join(self.environments) or "the whole project"

    def as_json(self) -> dict[str, Any]:
        fields = self.flag.as_json() | self._asdict()
        return {name: fields[name] for name in COLUMNS}


@dataclass
class Staleness:
    # Oldest first.
    stale: list[StaleFlag] = field(default_factory=list)
    # How many are not stale: they changed lately, or are on in one environment and off in another.
    changed: int = 0
    mixed: int = 0
    # These two may be stale or not.
    not_heard_from: list[SurveyedFlag] = field(default_factory=list)
    newly_imported: list[SurveyedFlag] = field(default_factory=list)

    @property
    def considered(self) -> int:
        undecided = len(self.not_heard_from) + len(self.newly_imported)
        return len(self.stale) + self.changed + self.mixed + undecided

    @property
    def summary(self) -> str:
        """For example, "Of 9 flags: 2 stale, 4 changed lately, 3 not judged."."""
        parts = {
            "stale": len(self.stale),
            "changed lately": self.changed,
            "on in some environments and off in others": self.mixed,
            "not judged": len(self.not_heard_from) + len(self.newly_imported),
        }
        counts = (f"{n:,} {words}" for words, n in parts.items() if n or words == "stale")
        return f"Of {count(self.considered, 'flag')}: {', '.join(counts)}."

    @property
    def asides(self) -> list[Aside]:
        reasons = (
            ("not known to be on or off in every environment", self.not_heard_from),
            ("imported too lately to have an age", self.newly_imported),
        )
        return [
            Aside(f"Not judged: {count(len(flags), 'flag')} {reason}", flags)
            for reason, flags in reasons
            if flags
        ]


class _Period(NamedTuple):
    """The time in which a stale flag has not changed, and what its events say."""

    start: str
    # It reads the events when it is first called, which is only if a flag seems stale.
    changed_ids: Callable[[], set[str]]
    # False if some of its events may have expired.
    is_whole: bool


def cutoff_for(span: str, option: str) -> datetime:
    """The moment since which a stale flag has not changed. `option` names the span in an error."""
    if time_ranges.CAPITAL_M.search(span):
        # Other commands take 6M for minutes. That would make nearly every flag stale.
        raise Problem(f"{option} {span} is unclear: in place of M, write mo for months, or m")
    now = clock.now()
    cutoff = time_ranges.read(span, option, UNIVERSAL, now).moment
    if cutoff > now:
        raise Problem(f"{option} is in the future: give a span such as 30d")
    return cutoff


def find(stack: Stack, survey: Survey, cutoff: datetime) -> Staleness:
    """The flags with no change after `cutoff`. "Everywhere" is each environment that is wanted."""
    environments = survey.wanted.environments
    retention = timedelta(days=stack.settings.retention_days)
    period = _Period(
        times.stamp(cutoff),
        changed_ids=cache(lambda: set(_changed_since(stack, cutoff, survey))),
        is_whole=not retention or cutoff > clock.now() - retention,
    )
    found = Staleness()
    for project in survey.projects:
        names = project.environments
        everywhere = {scope for scope in names if environments.admits(names[scope])}
        for flag in survey.flags_in(project):
            _judge(flag, everywhere, period, found)
    # Flags of one age stay in order of project and key.
    found.stale.sort(key=lambda each: -each.days)
    return found


def _changed_since(stack: Stack, cutoff: datetime, survey: Survey) -> Iterator[str]:
    """The ids of the flags that have an event since then, in an environment that is wanted.

    State alone would not show these. It has no overrides, and an import overwrites its dates.
    """
    wanted = survey.wanted.environments
    # An event keeps the name that it arrived with, so a renamed environment is known by its id.
    wanted_by_id = {
        (each.flag_id, each.row.environment_id)
        for project in survey.projects
        for flag in project.flags.values()
        for each in flag.scopes
        if each.row.environment_id and wanted.admits(each.row.environment)
    }
    for event in queries.events(stack, Selection(since=cutoff)):
        is_wanted_by_name = event.environment is None or wanted.admits(event.environment)
        # An override has no flag id of its own.
        change = event.but(type="flag.updated") if event.type == "flag.overridden" else event
        for flag_id in stored_flags.ids_in(change):
            if is_wanted_by_name or (flag_id, event.vendor_ids.environment) in wanted_by_id:
                yield flag_id


def _judge(flag: SurveyedFlag, everywhere: set[str], period: _Period, found: Staleness) -> None:
    heard_in = {each.row.scope: each for each in flag.scopes}
    # A switch for the whole project speaks for the environments that have said nothing.
    has_one_switch = None in heard_in and heard_in[None].row.enabled is not None
    lacks_environment = not has_one_switch and not everywhere <= heard_in.keys()
    scopes = [
        each
        for each in flag.scopes
        if (each.row.scope is None or each.row.scope in everywhere) and not each.is_ended
    ]
    if not (scopes or lacks_environment):
        return
    states = {each.row.enabled for each in scopes}
    if any(_has_changed(each, period) for each in scopes):
        found.changed += 1
    elif states >= {True, False}:
        found.mixed += 1
    elif lacks_environment or None in states:
        found.not_heard_from.append(flag)
    elif not all(_is_known_throughout(each, period) for each in scopes):
        found.newly_imported.append(flag)
    elif any(each.flag_id in period.changed_ids() for each in scopes):
        found.changed += 1
    else:
        found.stale.append(_stale(flag, scopes, period))


def _has_changed(scope: InScope, period: _Period) -> bool:
    last = scope.last_change
    return last.time > period.start and not last.is_import


def _is_known_throughout(scope: InScope, period: _Period) -> bool:
    """Whether it was on, or off, all along. An import of that state does not restart the count."""
    if scope.last_change.time <= period.start:
        return True
    steady = scope.steady_since
    return period.is_whole and steady is not None and steady.time <= period.start


def _stale(flag: SurveyedFlag, scopes: list[InScope], period: _Period) -> StaleFlag:
    last = max(each.last_change for each in scopes)
    since = min(last.time, period.start)
    return StaleFlag(
        flag,
        enabled=bool(scopes[0].row.enabled),
        environments=sorted(each.row.environment for each in scopes if each.row.environment),
        since=since,
        days=(clock.now() - datetime.fromisoformat(since)).days,
        at_least=last.is_import or last.is_comparison,
    )
