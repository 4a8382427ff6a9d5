"""What really happened at the vendor, for each flag in each environment."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

# In place of an environment, this names the line that says whether a flag is archived.
ARCHIVE = "(archived)"


class Line(NamedTuple):
    flag: str
    # The vendor's id for it. Only Flagsmith's differs from its name.
    environment: str


class Cause(Enum):
    BEFOREHAND = "was so beforehand"
    SWITCH = "switched"
    CREATION = "created"
    DELETION = "deleted"
    NEW_ENVIRONMENT = "came with its environment"
    LOST_ENVIRONMENT = "went with its environment"


@dataclass(eq=False)
class Span:
    """A stretch of time in which a line had one state."""

    line: Line
    index: int
    cause: Cause
    # None while the flag or the environment does not exist.
    state: bool | None
    # Counts the times that the line has started afresh.
    life: int
    start: float
    end: float = math.inf

    @property
    def is_switch(self) -> bool:
        return self.cause is Cause.SWITCH


class Truth:
    def __init__(self) -> None:
        self.spans: dict[Line, list[Span]] = {}
        # By the environment's id.
        self.environment_names: dict[str, str] = {}
        self.environment_births: dict[str, float] = {}

    def record(self, line: Line, state: bool | None, cause: Cause, moment: float) -> None:
        spans = self.spans.setdefault(line, [Span(line, 0, Cause.BEFOREHAND, None, 0, -math.inf)])
        last = spans[-1]
        if last.state == state:
            return
        last.end = moment
        goes_on = cause is Cause.SWITCH or state is None
        life = last.life if goes_on else last.life + 1
        spans.append(Span(line, len(spans), cause, state, life, moment))

    def present(self, flag: str | None = None, environment: str | None = None) -> list[Span]:
        """The newest span of each line of that flag, or that environment, or both."""
        return [
            spans[-1]
            for line, spans in self.spans.items()
            if flag in (None, line.flag) and environment in (None, line.environment)
        ]

    def name_of(self, line: Line) -> str:
        if line.environment == ARCHIVE:
            return f"{line.flag}'s being archived"
        return f"{line.flag} in {self.environment_names.get(line.environment, line.environment)}"
