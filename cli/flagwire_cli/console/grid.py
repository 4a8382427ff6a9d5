"""Flags' state as a flag-by-environment grid."""

import json
from collections import Counter, defaultdict
from collections.abc import Iterable
from itertools import islice

from rich import box
from rich.table import Table
from rich.text import Text

from flagwire.model.text import one_line
from flagwire.state.flag_rows import FlagState
from flagwire_cli.console.terminal import out, styled

FLAGS_PER_GRID = 500
KEY_WIDTH = 30
COLUMN_WIDTH = 14
NO_ENVIRONMENT = "(project)"


def show(flags: Iterable[list[FlagState]]) -> int:
    """Print each flag's rows as one line, and return how many flags there were."""
    remaining, total = iter(flags), 0
    while page := list(islice(remaining, FLAGS_PER_GRID)):
        total += len(page)
        lines = by_column(page)
        flags_in = Counter(column for line in lines for column in line)
        columns = sorted(flags_in, key=lambda column: (-flags_in[column], column))
        # Environments that do not fit the terminal go on in a further grid.
        fitting = max(1, (out.width - KEY_WIDTH) // (COLUMN_WIDTH + 2))
        for start in range(0, len(columns), fitting):
            out.print(_table(lines, columns[start : start + fitting]))
            out.print()
    return total


def by_column(page: list[list[FlagState]]) -> list[dict[str, FlagState]]:
    """Each flag's rows, by the heading of the column that they go in.

    Where two environments of a project share a name, their headings have their ids too.
    """
    ids = defaultdict(set)
    for row in (row for rows in page for row in rows):
        ids[row.vendor, row.project, row.environment].add(row.environment_id)

    def column(row: FlagState) -> str:
        is_shared = len(ids[row.vendor, row.project, row.environment]) > 1
        name = row.environment or NO_ENVIRONMENT
        return f"{name} ({row.environment_id})" if is_shared else name

    return [{column(row): row for row in rows} for rows in page]


def _table(lines: list[dict[str, FlagState]], columns: list[str]) -> Table:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column("flag", overflow="fold")
    for column in columns:
        table.add_column(styled(column), overflow="fold", max_width=COLUMN_WIDTH + 8)
    heading = None
    for line in lines:
        if line.keys().isdisjoint(columns):
            continue
        first = next(iter(line.values()))
        project = "/".join(filter(None, (first.vendor, first.project)))
        if project != heading:
            heading = project
            table.add_row(styled(heading, "bold"))
        table.add_row(styled(f"  {first.key}"), *(_cell(line.get(column)) for column in columns))
    return table


def _cell(row: FlagState | None) -> Text:
    if row is None:
        return Text()
    if row.deleted or row.archived:
        return styled("deleted" if row.deleted else "archived", "dim")
    word = _on_or_off(row.enabled)
    if row.value is None:
        return word
    value = one_line(json.dumps(row.value, ensure_ascii=False), COLUMN_WIDTH - 2)
    return Text.assemble(word, styled(f" ({value})"))


def _on_or_off(enabled: bool | None) -> Text:
    if enabled is None:
        return styled("?", "dim")
    return styled("on", "bold green") if enabled else styled("off", "bold red")
