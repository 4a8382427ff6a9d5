"""Where two environments differ: in on or off, in value, or in being archived or deleted."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

from flagwire.model import excerpts
from flagwire.model.text import slug
from flagwire.state.flag_rows import FlagState
from flagwire.state.values import InEvent, ValueOf
from flagwire_cli.console.terminal import count
from flagwire_cli.problem import Problem
from flagwire_cli.reading import nearest
from flagwire_cli.reading.survey import Aside, InScope, Project, Survey, SurveyedFlag

CAVEAT = "Targeting, rollouts and overrides are never compared."
SIDE_FIELDS = ("environment", "environment_id", "enabled", "value", "archived", "deleted")
_VALUE_WIDTH = 40


class Difference(NamedTuple):
    flag: SurveyedFlag
    left: FlagState
    right: FlagState
    # The fields of those rows that differ.
    fields: list[str]

    @property
    def what(self) -> str:
        """For example, "on or off, value"."""
        return ", ".join("on or off" if name == "enabled" else name for name in self.fields)

    @property
    def values(self) -> tuple[str, str]:
        """Both as JSON, or "" where there is none. Long ones are cut to where they differ."""
        left, right = (
            "" if row.value is None or row.deleted else excerpts.as_json(row.value)
            for row in (self.left, self.right)
        )
        if left and right and left != right:
            return excerpts.contrast(left, right, _VALUE_WIDTH)
        return excerpts.shortened(left, _VALUE_WIDTH), excerpts.shortened(right, _VALUE_WIDTH)

    def as_json(self) -> dict[str, Any]:
        return self.flag.as_json() | {
            "differs": self.fields,
            "left": {name: getattr(self.left, name) for name in SIDE_FIELDS},
            "right": {name: getattr(self.right, name) for name in SIDE_FIELDS},
        }


@dataclass
class Drift:
    # The environments, as they were asked for.
    left: str
    right: str
    differences: list[Difference] = field(default_factory=list)
    alike: int = 0
    # Of those that are alike, the ones whose value, or on or off, is not known on both sides.
    without_values: list[SurveyedFlag] = field(default_factory=list)
    without_switches: list[SurveyedFlag] = field(default_factory=list)
    # The rest were not compared.
    not_heard_from: list[SurveyedFlag] = field(default_factory=list)
    in_other_projects: list[SurveyedFlag] = field(default_factory=list)

    @property
    def compared(self) -> int:
        return len(self.differences) + self.alike

    @property
    def summary(self) -> str:
        pair = f"{self.left} and {self.right}"
        if not self.compared:
            return f"No flag could be compared between {pair}."
        compared = f"the {count(self.compared, 'flag')} compared"
        if not self.differences:
            return f"{pair} are alike in {compared}."
        return f"{pair} differ in {len(self.differences):,} of {compared}."

    @property
    def advice(self) -> str:
        """For when nothing was compared."""
        if self.not_heard_from:
            return "`flagwire sync add VENDOR` imports every flag's state in every environment."
        return "No flag that matches is in them, unless it is archived, deleted or excepted."

    @property
    def asides(self) -> list[Aside]:
        def aside(what: str, flags: list[SurveyedFlag], why: str) -> Aside:
            return Aside(f"{what}: {count(len(flags), 'flag')} {why}", flags)

        asides = (
            aside("Not compared", self.not_heard_from, "not heard from in one or both"),
            aside("Not compared", self.in_other_projects, "in projects with neither environment"),
            aside("Only on or off compared", self.without_values, "with a value not known"),
            aside("Only values compared", self.without_switches, "with on or off not known"),
        )
        return [each for each in asides if each.flags]


def find(survey: Survey, left: str, right: str, value_of: ValueOf) -> Drift:
    """`left` and `right` are each an environment's name, or else its id."""
    for name in (left, right):
        if not any(_scopes_named(project, name) for project in survey.projects):
            raise unknown_environment(survey, name)
    found = Drift(left, right)
    for project in survey.projects:
        scopes = [_scope(project, name) for name in (left, right)]
        if scopes[0] and scopes[0] == scopes[1]:
            raise Problem(f"that is the same environment twice: {left} and {right}")
        for flag in survey.flags_in(project):
            one, other = _side(flag, left, scopes[0]), _side(flag, right, scopes[1])
            if not any(scopes):
                found.in_other_projects.append(flag)
            elif one and other:
                _compare(flag, one, other, found, value_of)
            else:
                found.not_heard_from.append(flag)
    return found


def _side(flag: SurveyedFlag, name: str, scope: str | None) -> InScope | None:
    """`scope` is None if the project has no living flag there. A deleted one is found by name."""
    if scope is None:
        deleted = (each for each in flag.scopes if each.is_flag_deleted)
        return next((each for each in deleted if each.row.environment == slug(name)), None)
    return next((each for each in flag.scopes if each.row.scope == scope), None)


def unknown_environment(survey: Survey, name: str) -> Problem:
    """Nothing differs from an environment that does not exist, so naming one is an error."""
    if not name.strip():
        return Problem("an environment's name is empty")
    if not survey.projects:
        return Problem(" ".join(survey.why_no_flags()))
    sentence = nearest.unknown("environment", name, survey.environment_names)
    if survey.wanted.vendors or survey.wanted.projects:
        sentence += " Only the vendors and projects that you chose were read."
    return Problem(sentence)


def _scopes_named(project: Project, name: str) -> list[str]:
    named = [scope for scope, each in project.environments.items() if each in (name, slug(name))]
    return named or [scope for scope in project.environments if scope == name]


def _scope(project: Project, name: str) -> str | None:
    named = _scopes_named(project, name)
    if len(named) > 1:
        raise Problem(
            f"there are {len(named)} environments named {name} in {project.name or project.vendor}:"
            f" give the id of one instead, {nearest.listed(sorted(named), 'or')}"
        )
    return named[0] if named else None


def _compare(
    flag: SurveyedFlag, left: InScope, right: InScope, found: Drift, value_of: ValueOf
) -> None:
    if left.is_ended and right.is_ended:
        return
    # Whether each field is the same, for those that are known on both sides.
    is_same: dict[str, bool] = {}
    if left.row.enabled is not None and right.row.enabled is not None:
        is_same["enabled"] = left.row.enabled == right.row.enabled
    if left.value and right.value:
        is_same["value"] = left.value.equals(right.value)
    if left.is_ended or right.is_ended:
        is_same["archived"] = left.row.archived == right.row.archived
        is_same["deleted"] = left.row.deleted == right.row.deleted

    if not is_same:
        found.not_heard_from.append(flag)
    elif differing := [name for name in is_same if not is_same[name]]:
        rows = _with_value(left.row, value_of), _with_value(right.row, value_of)
        found.differences.append(Difference(flag, *rows, differing))
    else:
        found.alike += 1
        if "value" not in is_same:
            found.without_values.append(flag)
        if "enabled" not in is_same:
            found.without_switches.append(flag)


def _with_value(row: FlagState, value_of: ValueOf) -> FlagState:
    return row._replace(value=value_of(row.value)) if isinstance(row.value, InEvent) else row
