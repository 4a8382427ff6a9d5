"""The flag-by-environment grid, whole or only where it differs."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple

from flask import render_template

from flagwire import vendors
from flagwire.model.change import same
from flagwire.model.text import slug
from flagwire.state.flag_rows import FlagState
from flagwire.state.record import Flag
from flagwire_cli.console import grid
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart
from flagwire_cli.problem import Problem
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading.selection import Place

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


class Line(NamedTuple):
    """One flag's rows: `now` at the question's `at`, and `then` at its `versus`."""

    id: str
    now: list[FlagState]
    then: list[FlagState]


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
    lines, rest = _page(stack, question, address.key("after"))
    projects: defaultdict[str, list[Line]] = defaultdict(list)
    for line in lines:
        projects[_project_title(_any_row(line))].append(line)
    return render_template(
        "flags.html",
        question=question,
        is_filtered=question != Question(Place(), None, None, None, ()),
        tables=[_table(title, projects[title], question) for title in sorted(projects)],
        rest=rest,
        vendors=vendors.names(),
    )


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
    at, versus = address.moment("at"), address.moment("versus")
    return Question(address.place(), address.text("q"), at, versus, environments=pair)


def _page(stack: Stack, question: Question, after: str | None) -> tuple[list[Line], str | None]:
    """Some flags that answer the question, and where to go on from if there may be more."""
    lines: list[Line] = []
    replayed, last_id = 0, None
    for flags_read, flag in enumerate(
        stored_flags.every(stack, question.place.vendor, after, PAGE_SIZE)
    ):
        if len(lines) == LISTED or flags_read == MAX_FLAGS_READ or replayed >= MAX_FLAGS_REPLAYED:
            return lines, last_id
        last_id = flag.id
        if (question.search or "").strip().casefold() not in flag.key.casefold():
            continue
        for moment in (question.at, question.versus):
            if stored_flags.is_changed_since(flag, moment):
                replayed += 1
        now = _rows(stack, flag, question.at, question)
        then = _rows(stack, flag, question.versus, question) if question.versus else []
        line = Line(flag.id, now, then)
        if _is_wanted(line, question):
            lines.append(line)
    return lines, None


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
