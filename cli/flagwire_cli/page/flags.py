"""The flag-by-environment grid, whole or only where it differs."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple

from flask import Response, render_template

from flagwire import vendors
from flagwire.model import times
from flagwire.model.change import same
from flagwire.model.filter import Names
from flagwire.model.text import slug
from flagwire.runtime import clock
from flagwire.state.flag_rows import FlagState
from flagwire.state.record import Flag
from flagwire_cli.console import grid, spreadsheet
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart, download
from flagwire_cli.problem import Problem
from flagwire_cli.reading import drift, nearest, survey
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading.selection import Place
from flagwire_cli.reading.survey import Survey

LISTED = 50
PAGE_SIZE = 100
MAX_FLAGS_READ = 1000
# A flag that has changed since the moment asked for costs two more queries.
MAX_FLAGS_REPLAYED = 100


class Question(NamedTuple):
    """What the URL asks the grid to show."""

    place: Place
    search: str | None
    at: datetime | None
    # Show only what differs from this other moment, or between these two environments.
    versus: datetime | None
    environments: tuple[str, ...]
    keys: Names = Names()


class Line(NamedTuple):
    """One flag's rows: `now` at the question's `at`, and `then` at its `versus`."""

    id: str
    now: list[FlagState]
    then: list[FlagState]


class Page(NamedTuple):
    lines: list[Line]
    # Where to go on from, if there may be more.
    rest: str | None
    # How many flags were left out because they were compared, and found alike.
    alike: int


class Cell(NamedTuple):
    now: FlagState | None
    then: FlagState | None
    is_changed: bool


class TableRow(NamedTuple):
    flag_id: str
    key: str
    cells: list[Cell]


class Table(NamedTuple):
    title: str
    columns: list[str]
    rows: list[TableRow]


def view(stack: Stack) -> str:
    question = _question()
    lines, rest, alike = _page(stack, question, address.key("after"))
    _require_environments(stack, question, lines)
    projects: defaultdict[str, list[Line]] = defaultdict(list)
    for line in lines:
        projects[_project_title(_any_row(line))].append(line)
    return render_template(
        "flags.html",
        question=question,
        is_filtered=question != Question(Place(), None, None, None, ()),
        tables=[_table(title, projects[title], question) for title in sorted(projects)],
        rest=rest,
        alike=alike,
        reasons=_doubts(stack, question, lines) if lines or rest else _why_empty(stack, question),
        vendors=vendors.names(),
    )


def as_csv(stack: Stack) -> Response:
    """A row for each flag and environment, from all of the grid's pages."""
    question = _question()
    lines, rest, _ = _page(stack, question, None)
    while rest:
        more, rest, _ = _page(stack, question, rest)
        lines += more
    _require_environments(stack, question, lines)
    if not question.versus:
        rows = (row for line in lines for row in line.now)
        return download.of("flags", spreadsheet.of_flags(rows, for_excel=True))
    then, now = times.stamp(question.versus), times.stamp(question.at or clock.now())
    dated = (
        (moment, *row)
        for line in lines
        for moment, rows_then in ((then, line.then), (now, line.now))
        for row in rows_then
    )
    header = ("state_at", *FlagState._fields)
    return download.of("flags", spreadsheet.lines(header, dated, for_excel=True))


def _survey(stack: Stack, question: Question) -> Survey:
    """This reads every flag, so it is only for when a name is in doubt."""
    return survey.read(stack, question.place.filter._replace(flags=question.keys), Names())


def _shown_environments(lines: list[Line]) -> set[str]:
    return {row.environment or "" for line in lines for row in (*line.now, *line.then)}


def _require_environments(stack: Stack, question: Question, lines: list[Line]) -> None:
    shown = _shown_environments(lines)
    if in_doubt := [name for name in question.environments if name not in shown]:
        surveyed = _survey(stack, question)
        for name in in_doubt:
            if name not in surveyed.environment_names:
                raise drift.unknown_environment(surveyed, name)


def _doubts(stack: Stack, question: Question, lines: list[Line]) -> list[str]:
    """Project-wide rows pass any environment's filter, so they can fill a mistyped one's grid."""
    unseen = question.place.filter.environments.missing_from(_shown_environments(lines))
    return _survey(stack, question).unmatched() if lines and unseen else []


def _why_empty(stack: Stack, question: Question) -> list[str]:
    surveyed = _survey(stack, question)
    reasons = surveyed.unmatched()
    keys = {key for project in surveyed.projects for key in project.flags}
    search = (question.search or "").strip()
    if keys and not any(search.casefold() in key.casefold() for key in keys):
        reasons.append(f"No flag's key holds {search}. {nearest.hint(search, keys)}")
    return reasons


def _any_row(line: Line) -> FlagState:
    """A row from which to read what all of a flag's rows share, such as its key and project."""
    return (line.now or line.then)[0]


def _project_title(row: FlagState) -> str:
    """For example, "vendor / project (connection)". The default connection is not named."""
    name = " / ".join(filter(None, (row.vendor, row.project)))
    connection = None if row.connection == "default" else f"({row.connection})"
    return " ".join(filter(None, (name, connection)))


def _question() -> Question:
    pair = tuple(slug(name) for name in map(address.text, ("left", "right")) if name)
    if len(pair) == 1:
        raise Problem("name both of the environments to compare")
    if pair and pair[0] == pair[1]:
        raise Problem("name two different environments to compare")
    place = address.place()
    if left_out := [name for name in pair if not place.filter.environments.admits(name)]:
        raise Problem(f"the Environment filter leaves out {left_out[0]}, so it cannot be compared")
    at, versus = address.moment("at"), address.moment("versus")
    return Question(place, address.text("q"), at, versus, pair, keys=address.keys("flag"))


def _page(stack: Stack, question: Question, after: str | None) -> Page:
    """Some flags that answer the question."""
    lines: list[Line] = []
    replayed, alike, last_id = 0, 0, None
    for flags_read, flag in enumerate(
        stored_flags.every(stack, question.place.vendor, after, PAGE_SIZE)
    ):
        if len(lines) == LISTED or flags_read == MAX_FLAGS_READ or replayed >= MAX_FLAGS_REPLAYED:
            return Page(lines, last_id, alike)
        last_id = flag.id
        is_found = (question.search or "").strip().casefold() in flag.key.casefold()
        if not (is_found and question.keys.admits(flag.key)):
            continue
        for moment in (question.at, question.versus):
            if stored_flags.is_changed_since(flag, moment):
                replayed += 1
        now = _rows(stack, flag, question.at, question)
        then = _rows(stack, flag, question.versus, question) if question.versus else []
        line = Line(flag.id, now, then)
        if _is_wanted(line, question):
            lines.append(line)
        elif any(row.enabled is not None or row.value is not None for row in now):
            alike += 1
    return Page(lines, None, alike)


def _rows(stack: Stack, flag: Flag, at: datetime | None, question: Question) -> list[FlagState]:
    rows = filter(question.place.holds, stored_flags.states(stack, flag, at))
    return [
        row for row in rows if row.environment in question.environments or not question.environments
    ]


def _is_wanted(line: Line, question: Question) -> bool:
    """Whether the flag differs in each way that was asked about, or else has any row to show."""
    if question.environments:
        left, right = (
            [_compared(row) for row in line.now if row.environment == name]
            for name in question.environments
        )
        if same(left, right):
            return False
    if question.versus:
        now, then = ({row.scope: _compared(row) for row in rows} for rows in (line.now, line.then))
        return not same(now, then)
    return bool(line.now)


def _compared(row: FlagState | None) -> list[object] | None:
    """The parts of a row that count as a difference."""
    return [row.enabled, row.value, row.archived, row.deleted] if row else None


def _table(title: str, lines: list[Line], question: Question) -> Table:
    # Where a scope is in both, its row in `now` comes later and so names the column.
    rows_by_scope = [{row.scope: row for row in (*line.then, *line.now)} for line in lines]
    rows_by_column = grid.by_column([list(rows.values()) for rows in rows_by_scope])
    use = Counter(column for rows in rows_by_column for column in rows)
    columns = list(dict.fromkeys([*question.environments, *chart.by_importance(use)]))
    table_rows = []
    for line, row_in in zip(lines, rows_by_column, strict=True):
        cells = [_cell(line, row_in.get(column), question) for column in columns]
        table_rows.append(TableRow(line.id, _any_row(line).key, cells))
    return Table(title, columns, table_rows)


def _cell(line: Line, column_row: FlagState | None, question: Question) -> Cell:
    """The flag's state, now and then, in the scope of `column_row`."""
    if column_row is None:
        return Cell(now=None, then=None, is_changed=False)
    now = next((row for row in line.now if row.scope == column_row.scope), None)
    then = next((row for row in line.then if row.scope == column_row.scope), None)
    is_changed = bool(question.versus) and not same(_compared(now), _compared(then))
    return Cell(now, then, is_changed)
