"""Whether a destination has already been sent a newer change than this one.

Neither the bus nor the queue keeps order, and switches go ahead of edits. So an older event can
follow a newer, and it must then say so: otherwise the last word in a channel would be a stale one.

Changes overtake each other within a *topic*. One topic is a flag in one environment. The other is
the whole flag, in which only an archiving or a deletion counts.
"""

from collections.abc import Iterable, Mapping

from flagwire.destination_kit import story
from flagwire.model.event import Event
from flagwire.model.text import digest


def topics(event: Event) -> list[str]:
    """Those in which a newer change overtakes this one."""
    return [_in_its_environment(event), _end(event)]


def is_overtaken(event: Event, newest: Mapping[str, str]) -> bool:
    return any(newest.get(topic, "") > event.order for topic in topics(event))


def advanced_by(events: Iterable[Event], newest: Mapping[str, str]) -> dict[str, str]:
    """The topics of which these events are now the newest, each with that event's order."""
    advanced: dict[str, str] = {}
    # An event that is marked `late` overtakes nothing, whatever its time.
    for event in sorted((each for each in events if not each.late), key=lambda each: each.order):
        ends_everywhere = event.type in story.ENDINGS and event.environment is None
        for topic in topics(event) if ends_everywhere else [_in_its_environment(event)]:
            if event.order > newest.get(topic, ""):
                advanced[topic] = event.order
    return advanced


def _in_its_environment(event: Event) -> str:
    return digest([story.subject(event), event.environment])


def _end(event: Event) -> str:
    return digest([story.subject(event)])
