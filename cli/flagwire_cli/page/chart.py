"""Where things go on a chart of time, as percentages of its width."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from flagwire.event import Event
from flagwire_cli.page.showing import kind

SLOTS = 48
MAX_LANES = 8
SHORTEST = timedelta(seconds=1)
WHOLE_PROJECT, OTHERS = "whole project", "other environments"


class Axis(NamedTuple):
    start: datetime
    end: datetime

    @property
    def length(self) -> timedelta:
        return max(self.end - self.start, SHORTEST)

    def x(self, moment: datetime | str) -> float:
        at = datetime.fromisoformat(moment) if isinstance(moment, str) else moment
        return round(min(100, max(0, (at - self.start) / self.length * 100)), 3)


class Mark(NamedTuple):
    """The events of one lane that are too close to draw apart, newest first."""

    x: float
    events: list[Event]

    @property
    def kind(self) -> str:
        """A flag going off is what people look for, so it is never hidden behind the others."""
        kinds = set(map(kind, self.events))
        return next(each for each in ("off", "on", "other") if each in kinds)


def by_importance(use: Counter[str]) -> list[str]:
    """Environments' names: production, and then the busiest."""
    return sorted(use, key=lambda name: (name != "production", -use[name], name))


def lanes(events: Sequence[Event], axis: Axis) -> dict[str, list[Mark]]:
    # An environment's name never has a space, so it cannot be taken for either of the extra lanes.
    names = by_importance(Counter(each.environment for each in events if each.environment))
    own = names[:MAX_LANES]
    slots: dict[str, defaultdict[int, list[Event]]] = {
        name: defaultdict(list) for name in (*own, OTHERS, WHOLE_PROJECT)
    }
    for event in events:
        lane = event.environment or WHOLE_PROJECT
        slot = min(SLOTS - 1, int(axis.x(event.occurred_at) * SLOTS / 100))
        slots.get(lane, slots[OTHERS])[slot].append(event)
    return {
        name: [_mark(found[slot], axis) for slot in sorted(found)]
        for name, found in slots.items()
        if found
    }


def _mark(events: list[Event], axis: Axis) -> Mark:
    return Mark(round(sum(axis.x(each.occurred_at) for each in events) / len(events), 3), events)
