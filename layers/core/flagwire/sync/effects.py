"""All that a run does to the stack. A dry run is given effects that change nothing."""

from collections.abc import Callable
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.state.facts import Facts
from flagwire.sync.visibility import ListedBefore


class Effects(NamedTuple):
    publish: Callable[[Event], None]
    # Takes an event that names the flag, facts to add to its state, and the values in them.
    record: Callable[[Event, Facts, list[object]], None]
    note_place: Callable[[str, Facts], None]
    # Takes how many flags have been compared, and of how many.
    on_progress: Callable[[int, int], None]
    keep_listed: Callable[[ListedBefore], None] = ListedBefore.keep
