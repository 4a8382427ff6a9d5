"""The flag-by-environment grid, whole or only where it differs."""

from collections import Counter, defaultdict
from datetime import datetime
from typing import NamedTuple

from flask import render_template

from flagwire import vendors
from flagwire.model.change import same
from flagwire.model.text import slug
from flagwire.state.flag_rows import FlagState
from flagwire_cli.console import grid
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart
from flagwire_cli.problem import Problem
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Place

LISTED = 50
PAGE_SIZE = 100
MAX_FLAGS_READ = 1000
# A flag that has changed since the moment asked for costs two more queries.
MAX_FLAGS_REPLAYED = 100


class Question(NamedTuple):
    place: Place
    search: str | None
    at: datetime | None
    # Show only what differs from this other moment, or between these two environments.
    versus: datetime | None
    environments: tuple[str, ...]


class Line(NamedTuple):
    id: str
    now: list[FlagState]
    then: list[FlagState]


class Cell(NamedTuple):
    now: FlagState | None
    then: FlagState | None
    is_changed: bool


class Table(NamedTuple):
    title: str
    columns: list[str]
    rows: list[tuple[str, str, list[Cell]]]


def view(stack: Stack) -> str:
    question = _question()
    lines, rest = _page(stack, question, address.key("after"))
    projects: defaultdict[str, list[Line]] = defaultdict(list)
    for line in lines:
        first = (line.now or line.then)[0]
        connection = None if first.connection == "default" else f"({first.connection})"
        name = " / ".join(filter(None, (first.vendor, first.project)))
        projects[" ".join(filter(None, (name, connection)))].append(line)
    return render_template(
        "flags.html",
        question=question,
        is_filtered=question != Question(Place(), None, None, None, ()),
        tables=[_table(title, projects[title], question) for title in sorted(projects)],
        rest=rest,
        vendors=vendors.names(),
    )


def _question() -> Question:
    pair = tuple(slug(name) for name in map(address.text, ("left", "right")) if name)
    if len(pair) == 1:
        raise Problem("name both of the environments to compare")
    moments = address.moment("at"), address.moment("versus")
    return Question(address.place(), address.text("q"), *moments, pair)


def _page(stack: Stack, question: Question, after: str | None) -> tuple[list[Line], str | None]:
    """Some flags that answer the question, and where to go on from if there may be more."""
    lines: list[Line] = []
    replayed, last = 0, None
    for read, flag in enumerate(queries.flags(stack, question.place.vendor, after, PAGE_SIZE)):
        if len(lines) == LISTED or read == MAX_FLAGS_READ or replayed >= MAX_FLAGS_REPLAYED:
            return lines, last
        last = flag.id
        if (question.search or "").strip().casefold() not in flag.key.casefold():
            continue
        replayed += sum(map(flag.is_changed_since, (question.at, question.versus)))
        now = _rows(stack, flag, question.at, question)
        then = _rows(stack, flag, question.versus, question) if question.versus else []
        if _is_wanted(line := Line(flag.id, now, then), question):
            lines.append(line)
    return lines, None


def _rows(
    stack: Stack, flag: queries.Flag, at: datetime | None, question: Question
) -> list[FlagState]:
    rows = filter(question.place.holds, queries.states(stack, flag, at))
    return [
        row for row in rows if row.environment in question.environments or not question.environments
    ]


def _is_wanted(line: Line, question: Question) -> bool:
    if question.environments:
        left, right = (
            [_served(row) for row in line.now if row.environment == name]
            for name in question.environments
        )
        if same(left, right):
            return False
    if question.versus:
        now, then = ({row.scope: _served(row) for row in rows} for rows in (line.now, line.then))
        return not same(now, then)
    return bool(line.now)


def _served(row: FlagState | None) -> list[object] | None:
    return [row.enabled, row.value, row.archived, row.deleted] if row else None


def _table(title: str, lines: list[Line], question: Question) -> Table:
    # Where a scope is in both, today's row comes later and so names the column.
    merged = [{row.scope: row for row in (*line.then, *line.now)} for line in lines]
    named = grid.by_column([list(each.values()) for each in merged])
    use = Counter(column for each in named for column in each)
    columns = list(dict.fromkeys([*question.environments, *chart.by_importance(use)]))

    def cell(line: Line, row: FlagState | None) -> Cell:
        now, then = (
            next((each for each in rows if row and each.scope == row.scope), None)
            for rows in (line.now, line.then)
        )
        return Cell(now, then, bool(question.versus) and not same(_served(now), _served(then)))

    rows = [
        (line.id, (line.now or line.then)[0].key, [cell(line, own.get(name)) for name in columns])
        for line, own in zip(lines, named, strict=True)
    ]
    return Table(title, columns, rows)
