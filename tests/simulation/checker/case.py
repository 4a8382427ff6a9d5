"""One flag in one environment, as the rules and the excuses see it, and what they find."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from tests.simulation.checker.evidence import Evidence, Sighting
from tests.simulation.checker.follower import Follower, Heard
from tests.simulation.record import Record, Strength
from tests.simulation.truth import Line, Span
from tests.simulation.vendors import VENDORS


class Kind(Enum):
    NOT_TOLD = "hidden: a switch is not told"
    TOLD_TOO_LATE = "hidden: a reported switch is told only much later"
    WRONG_BELIEF = "hidden: the follower believes a wrong state"
    REFUSED = "hidden: a webhook is refused"
    NO_SUCH_SWITCH = "invented: there was no such switch"
    STALE = "invented: a stale switch is news"
    TWICE = "twice: a switch is told again"
    AFTER_DAYS = "twice: an old event is published again"
    WRONG_FLAGS = "flags: the state is wrong"
    MISSING_FROM_FLAGS = "flags: a state is missing"
    WRONG_ARCHIVING = "flags: archived is wrong"
    WRONG_LIVE_IN = "live_in: it is wrong"


@dataclass
class Finding:
    kind: Kind
    words: str
    # The switch that was not told, the span that an event told of, or the state at the end.
    span: Span | None = None
    news: Heard | None = None
    # What the follower believes, or `flags` shows, in place of the truth.
    wrong_state: bool | None = None
    excuse: str | None = None


class Told(NamedTuple):
    """News, and the span that it is taken to tell of."""

    news: Heard
    span: Span | None
    finding: Finding | None


class Case:
    def __init__(self, line: Line, record: Record, evidence: Evidence, follower: Follower) -> None:
        self.line, self.record, self.evidence, self.follower = line, record, evidence, follower
        self.name = record.truth.name_of(line)
        self.vendor = VENDORS[record.history.setup.vendor]
        self.spans = record.truth.spans[line]
        # In the order of their arrival.
        self.sightings = evidence.sightings[line]
        # In the order of publication. While news is being judged, only what came before it.
        self.told: list[Told] = []
        self.untold: list[Finding] = []

    def sightings_of(self, span: Span) -> list[Sighting]:
        return [each for each in self.sightings if each.span is span]

    def first_seen(self, span: Span) -> float:
        return min((each.arrived_at for each in self.sightings_of(span)), default=math.inf)

    def due(self, span: Span) -> float:
        """By when a switch must have been told. A report obliges us sooner than a snapshot."""
        firm = [each for each in self.sightings_of(span) if each.is_firm]
        return min((each.due for each in firm), default=math.inf)

    def overtaken_at(self, span: Span) -> float:
        """When a newer switch was first told. A report that comes after that is only history."""
        newer = (each.news.at for each in self.told if each.span and each.span.index > span.index)
        return min(newer, default=math.inf)

    def reports(self, span: Span) -> list[Sighting]:
        return [each for each in self.sightings_of(span) if each.strength is Strength.REPORT]

    def webhooks(self) -> list[Sighting]:
        return [each for each in self.sightings if each.delivery]

    def last_told(self, before: float) -> Told | None:
        return next((each for each in reversed(self.told) if each.news.at < before), None)

    def start_of(self, span: Span) -> Span:
        """The first span of its life."""
        return next(each for each in self.spans if each.life == span.life)


def state_word(state: bool | None) -> str:
    return {True: "on", False: "off", None: "nothing"}[state]
