"""What the table holds of one vendor's flags, read once for a whole run."""

from collections import defaultdict
from functools import cache

from flagwire import vendors
from flagwire.model import times
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire.state import facts, flag_ids, places
from flagwire.state.facts import Facts
from flagwire.storage.states import Flag, StateStore
from flagwire.sync import reading


class KnownFlags:
    def __init__(self, states: StateStore, vendor: str, sync_started_at: str) -> None:
        now = times.stamp(clock.now())
        self._by_id = {
            flag.id: flag._replace(facts=facts.believable(flag.facts, now, sync_started_at))
            for flag in states.every_flag(vendor)
        }
        self._place = cache(states.place)
        # Where flags move between projects, a flag is the same flag in any of them.
        self.can_move = not vendors.load(vendor).tenant

    def facts_about(self, event: Event) -> Facts:
        """The facts of the event's flag, including any that format 1 kept under another id."""
        ids = (flag_ids.flag_id(event), flag_ids.former_id(event))
        return facts.merged(*(self._by_id[each].facts for each in ids if each in self._by_id))

    def with_places(self, flag_id: str, known: Facts) -> Facts:
        """A flag's facts, with those of its project and its environments laid over them."""
        ids = places.place_ids(flag_id, known)
        return facts.merged(known, *(places.relevant(self._place(each), known) for each in ids))

    def by_project(self) -> defaultdict[str, list[Flag]]:
        """The flags, by their project's place id."""
        found: defaultdict[str, list[Flag]] = defaultdict(list)
        for flag in self._by_id.values():
            found[places.place_ids(flag.id, flag.facts)[-1]].append(flag)
        return found

    def mark(self, project: str, key: str) -> str:
        return reading.short_id("" if self.can_move else project, key)
