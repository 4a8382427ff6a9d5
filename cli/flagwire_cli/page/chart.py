"""Where things go on a chart of time, as percentages of its width."""

from collections import Counter
from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire_cli.console.terminal import count
from flagwire_cli.page.showing import kind

# Events this close, as a share of the width, are drawn as one mark.
NEAR = 2
# Each kind of event has its own height in a lane, so that however close they are on a narrow
# screen, nothing is drawn over a switch-off but another.
LEVELS = {"on": 18, "other": 28, "off": 39}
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


class Shape(NamedTuple):
    """Stands for a mark's events of one kind, at the newest of them."""

    kind: str
    x: float
    # In pixels from the top of the lane.
    y: int


class Mark(NamedTuple):
    """The events of one lane that are too close to draw apart, newest first."""

    x: float
    events: list[Event]

    def shapes(self, axis: Axis) -> list[Shape]:
        return [
            Shape(name, axis.x(events[0].occurred_at), LEVELS[name])
            for name, events in self._by_kind().items()
        ]

    @property
    def kind(self) -> str:
        """The kind that matters most among its events. A switch-off is what people look for."""
        return next(each for each in ("off", "on", "other") if each in self._by_kind())

    @property
    def title(self) -> str:
        """For example, "5 changes, 1 turned off. The last switch-off: …"."""
        if len(self.events) == 1:
            return self.events[0].summary
        by_kind = self._by_kind()
        counts = [count(len(self.events), "change")]
        counts += (
            f"{len(by_kind[name])} turned {name}" for name in ("off", "on") if name in by_kind
        )
        if self.kind == "off":
            return f"{', '.join(counts)}. The last switch-off: {by_kind['off'][0].summary}"
        return f"{', '.join(counts)}. The last: {self.events[0].summary}"

    def _by_kind(self) -> dict[str, list[Event]]:
        by_kind: dict[str, list[Event]] = {}
        for event in self.events:
            by_kind.setdefault(kind(event), []).append(event)
        return by_kind


def rank(environment: str | None) -> int:
    """A sort key that puts production first, then names such as prod-eu, then staging."""
    name = environment or ""
    return {"production": 0, "staging": 2}.get(name, 1 if name.startswith("prod") else 3)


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
