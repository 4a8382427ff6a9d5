"""One reading of stored events, and the notes that follow it."""

from collections.abc import Iterable, Iterator

from flagwire.model.event import Event
from flagwire_cli.console import terminal
from flagwire_cli.console.zones import Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import caveats
from flagwire_cli.reading.known_names import Subject
from flagwire_cli.reading.selection import Selection


class Answer:
    """Records the names on the listed events, so that the check for unknown names skips them."""

    def __init__(self, stack: Stack, selection: Selection, zone: Zone) -> None:
        self._stack = stack
        self._selection = selection
        self._zone = zone
        self._found: set[Subject] = set()

    @property
    def is_empty(self) -> bool:
        return not self._found

    def watch(self, events: Iterable[Event]) -> Iterator[Event]:
        for event in events:
            self._found.add(Subject.of(event))
            yield event

    def say_caveats(self) -> None:
        for note in caveats.of_events(self._stack, self._selection, self._found, self._zone):
            terminal.note(note)
