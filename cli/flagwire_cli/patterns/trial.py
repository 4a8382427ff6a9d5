"""The stored events that a selection holds and a pattern, if there is one, matches."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from flagwire.model.event import Event
from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.patterns import file, matching, misses
from flagwire_cli.reading import queries
from flagwire_cli.reading.selection import Selection

PatternFile = Annotated[
    Path | None,
    typer.Option(
        metavar="FILE",
        readable=False,
        help="Only what this EventBridge pattern or rule matches. FILE#NAME picks from a template.",
    ),
]


class Trial:
    """Applies --pattern to events. Without a pattern file, every event matches."""

    def __init__(self, stack: Stack, selection: Selection, path: Path | None) -> None:
        self._stack = stack
        self._pattern = file.read(path, stack) if path else None
        if self._pattern:
            matching.check(stack, self._pattern)
        self._matcher = matching.Matcher(stack, self._pattern) if self._pattern else None
        self.selection = (
            matching.widened(stack, selection, self._pattern) if self._pattern else selection
        )

    def matching(self, events: Iterable[Event]) -> Iterator[Event]:
        return filter(self._matcher, events) if self._matcher else iter(events)

    def say_why_nothing_matched(self) -> None:
        if self._pattern:
            stored = queries.events(self._stack, self.selection)
            for line in misses.explain(self._stack, self._pattern, stored):
                terminal.note(line)
