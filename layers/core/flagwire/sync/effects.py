"""All that a run does to the stack. A dry run is given effects that change nothing."""

from collections.abc import Callable
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.state.record import Record
from flagwire.sync.visibility import ListedBefore


class Effects(NamedTuple):
    publish: Callable[[Event], None]
    # Takes an event that names the flag, facts to add to its record, and the values in them.
    add_to_flag: Callable[[Event, Record, list[object]], None]
    # Takes a place's id, and facts to add to its record.
    add_to_place: Callable[[str, Record], None]
    keep_listed: Callable[[ListedBefore], None]
    # Takes how many flags have been compared, and of how many.
    on_progress: Callable[[int, int], None]
