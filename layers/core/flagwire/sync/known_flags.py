"""What the table holds of one vendor's flags, read once for a whole run."""

from collections import defaultdict
from functools import cache

from flagwire import vendors
from flagwire.model import times
from flagwire.model.event import Event
from flagwire.runtime import clock
from flagwire.state import flag_ids, places
from flagwire.state.record import Flag, Record
from flagwire.storage.records import RecordStore
from flagwire.sync import reading


class KnownFlags:
    def __init__(self, records: RecordStore, vendor: str, sync_started_at: str) -> None:
        now = times.stamp(clock.now())
        self._by_id = {
            flag.id: flag._replace(record=flag.record.believable(now, sync_started_at))
            for flag in records.every_flag(vendor)
        }
        self._places = records.places
        self._read_place = cache(records.places.read)
        # Where flags move between projects, a flag is the same flag in any of them.
        self.can_move = not vendors.load(vendor).tenant

    def record_of(self, about: Event) -> Record:
        """The record of the event's flag, with any part that format 1 kept under another id."""
        flag_id = flag_ids.flag_id(about) or ""
        ids = (flag_ids.former_id(about), flag_id)
        own = Record().merged(*(self._by_id[each].record for each in ids if each in self._by_id))
        return self.with_places(Flag(flag_id, "", own)) if own else own

    def with_places(self, flag: Flag) -> Record:
        return self._places.laid_over(flag, self._read_place).record

    def by_project(self) -> defaultdict[str, list[Flag]]:
        """The flags, by their project's place id."""
        found: defaultdict[str, list[Flag]] = defaultdict(list)
        for flag in self._by_id.values():
            found[places.place_ids(flag)[-1]].append(flag)
        return found

    def short_id(self, project: str, key: str) -> str:
        return reading.short_id("" if self.can_move else project, key)
