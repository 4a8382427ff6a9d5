"""`events` and `history`: what changed."""

from collections.abc import Callable, Iterable, Iterator
from datetime import timedelta
from itertools import chain, islice
from typing import Annotated

import typer

from flagwire.model import description, diff
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire_cli import options
from flagwire_cli.commands.answering import Answer
from flagwire_cli.console import spreadsheet, terminal
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Csv, Excel, Json
from flagwire_cli.patterns.trial import PatternFile, Trial
from flagwire_cli.problem import Problem
from flagwire_cli.reading import caveats, queries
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
    zone: Zone = UNIVERSAL,
) -> None:
    """List events, oldest first, or try a rule on them.

    Evaluations show only when --type asks for them, or --pattern matches them.
    """
    as_csv = options.wants_csv(as_json, as_csv, excel)
    if follow and selection.until:
        raise Problem("--follow has no end, so it goes without --until and --on")
    trial = Trial(stack, selection, pattern)
    answer = Answer(stack, trial.selection, zone)
    if follow:
        # There is no end at which to say this, and a wrong name would look like a quiet day.
        for note in (*selection.notes, *caveats.of_names(stack, selection.filter)):
            terminal.note(note)
        matching: Iterable[Event] = trial.matching(_following(stack, trial.selection))
        has_matches = True
    else:
        stored = answer.watch(queries.events(stack, trial.selection))
        has_matches, matching = _peek(trial.matching(stored))
    _print(matching, as_json, as_csv, excel, lambda event: terminal.show_event(event, zone))
    if not has_matches:
        terminal.note("No events match.")
    answer.say_caveats()
    if not has_matches and not answer.is_empty:
        trial.say_why_nothing_matched()


def history(
    stack: Stack,
    place: Place,
    key: Annotated[
        str, typer.Argument(metavar="KEY", help="The flag's key, in its own case. * is any text.")
    ],
    as_json: Json = False,
    with_diff: Annotated[
        bool, typer.Option("--diff", help="Also show each field that differs, as it is stored.")
    ] = False,
    since: options.Since = None,
    until: options.Until = None,
    on: options.On = None,
    types: options.Types = None,
    actor: options.Actor = None,
    as_csv: Csv = False,
    excel: Excel = False,
    zone: Zone = UNIVERSAL,
) -> None:
    """Show one flag's events, oldest first, with what each changed."""
    if not key.strip():
        raise Problem("the flag's key is empty")
    as_csv = options.wants_csv(as_json, as_csv, excel)
    selection = options.selection_options(place, since, until, types, [key], actor, on, zone)

    def show(event: Event) -> None:
        terminal.show_event(event, zone)
        _show_description(event)
        if with_diff:
            _show_diff(event)

    answer = Answer(stack, selection, zone)
    has_matches, matching = _peek(answer.watch(queries.events(stack, selection)))
    _print(matching, as_json, as_csv, excel, show)
    if not has_matches:
        terminal.note("No events match.")
    answer.say_caveats()


def _peek(events: Iterator[Event]) -> tuple[bool, Iterable[Event]]:
    """Whether there are any, and all of them. A query that fails does so before CSV's header."""
    first = list(islice(events, 1))
    return bool(first), chain(first, events)


def _print(
    events: Iterable[Event], as_json: bool, as_csv: bool, excel: bool, show: Callable[[Event], None]
) -> None:
    if as_csv:
        spreadsheet.show(spreadsheet.of_events(events, for_excel=excel))
        return
    for event in events:
        if as_json:
            terminal.json_line(event.model_dump())
        else:
            show(event)


def _following(stack: Stack, selection: Selection) -> Iterable[Event]:
    """First the events since --since, or those of the last few minutes. Then new arrivals."""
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
