"""CSV that a spreadsheet can open safely, for standard output and for the page's downloads."""

import csv
import io
import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import Any

from flagwire.model.event import Event
from flagwire.state.flag_rows import FlagState
from flagwire_cli.console import terminal

# Without it, Excel reads a file in the machine's own code page. Other programs take it for text.
BYTE_ORDER_MARK = "\ufeff"
EVENT_COLUMNS = (
    "occurred_at", "type", "vendor", "connection", "project", "environment", "resource.kind",
    "resource.key", "resource.name", "actor.email", "actor.name", "changes", "before.enabled",
    "after.enabled", "before.value", "after.value", "summary", "comment", "late", "id", "via",
)  # fmt: skip


def lines(
    header: Sequence[str], rows: Iterable[Iterable[object]], *, for_excel: bool = False
) -> Iterator[str]:
    """The lines of a CSV file, each with its line break. Encode them as UTF-8."""
    start = BYTE_ORDER_MARK if for_excel else ""
    return chain([start + _line(header)], map(_line, rows))


def of_events(events: Iterable[Event], *, for_excel: bool = False) -> Iterator[str]:
    header = [column.replace(".", "_") for column in EVENT_COLUMNS]
    rows = ([_field(event, column) for column in EVENT_COLUMNS] for event in events)
    return lines(header, rows, for_excel=for_excel)


def of_flags(rows: Iterable[FlagState], *, for_excel: bool = False) -> Iterator[str]:
    return lines(FlagState._fields, rows, for_excel=for_excel)


def show(csv_lines: Iterable[str]) -> None:
    """Print each line as it comes, in UTF-8 whatever the system's own encoding is."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8", errors="backslashreplace")
    for line in csv_lines:
        sys.stdout.write(line)
        sys.stdout.flush()


def _line(values: Iterable[object]) -> str:
    line = io.StringIO()
    csv.writer(line, lineterminator="\n").writerow(map(terminal.cell, values))
    return line.getvalue()


def _field(event: Event, path: str) -> Any:
    """The value for a column such as `actor.email`. None if the event has no such part."""
    if path == "changes":
        return " ".join(event.changes)
    part, _, name = path.partition(".")
    value = getattr(event, part)
    return getattr(value, name) if name and value else value
