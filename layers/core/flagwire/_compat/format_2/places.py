"""Facts about an environment or a project, which hold for every flag in it."""

from flagwire._compat.format_2.facts import Facts, as_record, from_record
from flagwire.model.event import Event
from flagwire.state import places
from flagwire.state.places import place_id as place_id
from flagwire.state.record import Flag
from flagwire.state.when import of_event


def place_ids(flag_id: str, known: Facts) -> list[str]:
    return places.place_ids(Flag(flag_id, "", as_record(known)))


def facts_of(event: Event) -> Facts:
    return from_record(places.stated_by(event))


def names_in(event: Event, known: Facts) -> Facts:
    return from_record(places.new_names(event, of_event(event), as_record(known)))


def relevant(place: Facts, known: Facts) -> Facts:
    return from_record(places.bearing_on(as_record(known), as_record(place)))
