"""`events` and `history`: what changed."""

from collections.abc import Iterable
from datetime import timedelta
from itertools import chain, islice
from typing import Annotated

import typer

from flagwire.model import description, diff
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire_cli.console import spreadsheet, terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Csv, Excel, Json, flag_keys
from flagwire_cli.patterns.trial import PatternFile, Trial
from flagwire_cli.problem import Problem
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Place, Selection

FOLLOW_LOOKS_BACK = timedelta(minutes=10)
MAX_DIFF_LINES = 500
CSV_COLUMNS = spreadsheet.EVENT_COLUMNS
_DIFF_STYLES = {"+ ": "green", "- ": "red"}


def events(
    stack: Stack,
    selection: Selection,
    follow: Annotated[
        bool, typer.Option("--follow", "-f", help="Keep printing new events.")
    ] = False,
    as_json: Json = False,
    as_csv: Csv = False,
    pattern: PatternFile = None,
    excel: Excel = False,
) -> None:
    """List events, oldest first, or try a rule on them.

    Evaluations show only when --type asks for them, or --pattern matches them.
    """
    as_csv = as_csv or excel
    if as_json and as_csv:
        raise Problem("choose one of --json, --csv and --excel")
    if follow and selection.until:
        raise Problem("--follow has no end, so it goes without --until")
    trial = Trial(stack, selection, pattern)
    read_events = _following if follow else queries.events
    matching = trial.matching(read_events(stack, trial.selection))
    if as_csv:
        first = list(islice(matching, 0 if follow else 1))
        spreadsheet.show(spreadsheet.of_events(chain(first, matching), for_excel=excel))
        if not first:
            trial.say_why_nothing_matched()
        return
    shown = False
    for event in matching:
        shown = True
        if as_json:
            terminal.json_line(event.model_dump())
        else:
            terminal.show_event(event)
    if not shown:
        if not as_json:
            terminal.note("No events match.")
        trial.say_why_nothing_matched()


def history(
    stack: Stack,
    place: Place,
    key: Annotated[str, typer.Argument(metavar="KEY", help="The flag's key, in its own case.")],
    as_json: Json = False,
    with_diff: Annotated[
        bool, typer.Option("--diff", help="Also show each field that differs, as it is stored.")
    ] = False,
) -> None:
    """Show one flag's events, oldest first, with what each changed."""
    if not key.strip():
        raise Problem("the flag's key is empty")
    shown = False
    for event in queries.events(stack, Selection(place, flag=flag_keys(key))):
        shown = True
        if as_json:
            terminal.json_line(event.model_dump())
        else:
            terminal.show_event(event)
            _show_description(event)
            if with_diff:
                _show_diff(event)
    if not shown and not as_json:
        terminal.note(f"No events for {key}. `flagwire flags` lists the keys.")


def _following(stack: Stack, selection: Selection) -> Iterable[Event]:
    """Events as they arrive, after those stored since --since or in the last few minutes."""
    if not selection.since:
        return queries.follow(stack, selection, clock.now() - FOLLOW_LOOKS_BACK)
    # What was stored before this moment is listed, and what is stored after it is followed.
    seam = clock.now() - queries.FOLLOW_OVERLAP
    return chain(queries.events(stack, selection, seam), queries.follow(stack, selection, seam))


def _show_description(event: Event) -> None:
    for line in description.lines(event):
        terminal.indented(terminal.styled(line), 4)
    if event.comment:
        terminal.indented(terminal.styled(f"“{event.comment}”", "italic"), 4)


def _show_diff(event: Event) -> None:
    lines = diff.lines(event)
    for line in islice(lines, MAX_DIFF_LINES):
        terminal.indented(terminal.styled(line, _DIFF_STYLES.get(line[:2], "dim")), 6)
    if more := sum(1 for _ in lines):
        terminal.indented(terminal.styled(f"… and {more:,} more; --json has them all", "dim"), 6)
