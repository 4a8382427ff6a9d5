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
        """How the mark is drawn. "off" wins, since a flag going off is what people look for."""
        kinds = set(map(kind, self.events))
        return next(candidate for candidate in ("off", "on", "other") if candidate in kinds)


def rank(environment: str | None) -> int:
    """A sort key that puts production first, then staging, then the rest."""
    return {"production": 0, "staging": 1}.get(environment or "", 2)


def by_importance(use: Counter[str]) -> list[str]:
    """Sort environments' names by `rank`, and then by how much each is used."""
    return sorted(use, key=lambda name: (rank(name), -use[name], name))


def lanes(events: Sequence[Event], axis: Axis) -> dict[str, list[Mark]]:
    """The chart's rows, by label: the main environments, the others, and project-wide events."""
    use = Counter(event.environment for event in events if event.environment)
    # An environment's name never has a space, so it cannot be taken for either of the extra lanes.
    labels = (*by_importance(use)[:MAX_LANES], OTHERS, WHOLE_PROJECT)
    events_in: dict[str, list[Event]] = {label: [] for label in labels}
    for event in events:
        label = event.environment or WHOLE_PROJECT
        events_in[label if label in events_in else OTHERS].append(event)
    return {label: _marks(events_in[label], axis) for label in events_in if events_in[label]}


def _marks(newest_first: list[Event], axis: Axis) -> list[Mark]:
    marks: list[Mark] = []
    for event in newest_first:
        x = axis.x(event.occurred_at)
        if not marks or marks[-1].x - x >= NEAR:
            marks.append(Mark(x, []))
        marks[-1].events.append(event)
    return marks[::-1]
