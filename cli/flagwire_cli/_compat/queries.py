"""`flagwire_cli.queries`' flags, whose facts are as format 2 spelled them."""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import lru_cache
from types import MappingProxyType
from typing import NamedTuple

from flagwire._compat.format_2 import facts, flag_rows, places
from flagwire._compat.format_2 import states as stored_states
from flagwire._compat.format_2.facts import Facts
from flagwire.model.event import Event
from flagwire.model.times import stamp
from flagwire.state import flag_ids, record
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import flags as stored_flags


class Flag(NamedTuple):
    id: str
    key: str
    facts: Facts
    # What is known of its project and its environments.
    places: Facts = MappingProxyType({})

    def rows(self, known: Facts) -> list[flag_rows.FlagState]:
        return list(flag_rows.rows(self.id.partition("#")[0], self.key, known))

    def owns(self, event: Event) -> bool:
        return stored_flags.is_about(event, with_record(self))

    def is_changed_since(self, moment: datetime | None) -> bool:
        return moment is not None and max(self.facts.values()) > f"{stamp(moment)}~"


def flags(
    stack: Stack, vendor: str | None, after: str | None = None, page_size: int | None = None
) -> Iterator[Flag]:
    place = lru_cache(maxsize=256)(stack.states.place)
    return (_placed(each, place) for each in stack.states.every_flag(vendor, after, page_size))


def flag(stack: Stack, flag_id: str) -> Flag | None:
    found = stack.states.flag(flag_id)
    return _placed(found, stack.states.place) if found else None


def flag_of(stack: Stack, event: Event) -> Flag | None:
    ids = (flag_ids.flag_id(event), flag_ids.former_id(event)) if flag_ids.flag_id(event) else ()
    return next(filter(None, (flag(stack, each) for each in ids if each)), None)


def _placed(own: stored_states.Flag, place: Callable[[str], Facts]) -> Flag:
    ids = places.place_ids(own.id, own.facts)
    return Flag(*own, facts.merged(*(places.relevant(place(each), own.facts) for each in ids)))


def states(stack: Stack, flag: Flag, at: datetime | None) -> list[flag_rows.FlagState]:
    return stored_flags.states(stack, with_record(flag), at)


def with_record(flag: Flag) -> record.Flag:
    """The flag as `flagwire_cli.reading` takes it, with its places' facts laid over its own."""
    return record.Flag(flag.id, flag.key, facts.as_record(facts.merged(flag.facts, flag.places)))
