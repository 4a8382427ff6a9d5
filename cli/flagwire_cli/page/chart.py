"""Where things go on a chart of time, as percentages of its width."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire_cli.page.showing import kind

# Events this close, as a share of the width, are drawn as one mark.
NEAR = 2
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


def with_margin(first: datetime, end: datetime) -> Axis:
    """An axis with some room before the first thing on it."""
    return Axis(first - max((end - first) / 50, timedelta(minutes=1)), end)


class Mark(NamedTuple):
    """The events of one lane that are too close to draw apart, newest first."""

    x: float
    events: list[Event]

    @property
    def kind(self) -> str:
        """A flag going off is what people look for, so it is never hidden behind the others."""
        kinds = set(map(kind, self.events))
        return next(each for each in ("off", "on", "other") if each in kinds)


def rank(environment: str | None) -> int:
    return {"production": 0, "staging": 1}.get(environment or "", 2)


def by_importance(use: Counter[str]) -> list[str]:
    """Environments' names: the nearest to customers, and then the busiest."""
    return sorted(use, key=lambda name: (rank(name), -use[name], name))


def lanes(events: Sequence[Event], axis: Axis) -> dict[str, list[Mark]]:
    # An environment's name never has a space, so it cannot be taken for either of the extra lanes.
    names = by_importance(Counter(each.environment for each in events if each.environment))
    found: dict[str, list[Event]] = {n: [] for n in (*names[:MAX_LANES], OTHERS, WHOLE_PROJECT)}
    for event in events:
        found.get(event.environment or WHOLE_PROJECT, found[OTHERS]).append(event)
    return {name: _marks(own, axis) for name, own in found.items() if own}


def _marks(newest_first: list[Event], axis: Axis) -> list[Mark]:
    marks: list[Mark] = []
    for event in newest_first:
        x = axis.x(event.occurred_at)
        if not marks or marks[-1].x - x >= NEAR:
            marks.append(Mark(x, []))
        marks[-1].events.append(event)
    return marks[::-1]
