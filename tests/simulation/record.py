"""All that a run leaves for the checker: the truth, our inputs, and what we gave out."""

import math
from collections import Counter
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Any, NamedTuple

from tests.simulation.history import History
from tests.simulation.truth import Line, Span, Truth


class Strength(Enum):
    """How plainly an input shows a span."""

    # It says that the switch was made.
    REPORT = auto()
    # It states the state, and not how that came about.
    SNAPSHOT = auto()
    # The same, in a webhook that is about another of the flag's environments.
    ASIDE = auto()
    # The state follows from how the vendor works: a flag that Unleash revives is off.
    IMPLIED = auto()
    # `sync add` listed it. That is where we start from, and not yet news.
    IMPORT = auto()
    # We may act on it, and need not.
    HINT = auto()


class Served(NamedTuple):
    on: bool
    value: int


class Claim(NamedTuple):
    """What a Flagsmith body says, true or not."""

    # On our clock.
    stamped_at: float
    before: Served | None
    after: Served


@dataclass(eq=False)
class Message:
    """A webhook's body, with what it shows of the truth."""

    words: str
    body: bytes
    made_at: float
    shows: dict[Span, Strength]
    connections: tuple[str, ...] = ("default",)
    # Its id in the vendor's log, if it is there.
    log_id: str | None = None
    sender: str = ""
    claim: Claim | None = None

    def span_of(self, line: Line) -> Span | None:
        return next((span for span in self.shows if span.line == line), None)


@dataclass(eq=False)
class Invocation:
    function: str
    start: float
    end: float = math.inf
    # The faults that it met.
    troubles: list[str] = field(default_factory=list)
    # Nothing if it died or raised.
    result: Any = None
    error: str | None = None


@dataclass(eq=False)
class Delivery:
    message: Message
    connection: str
    invocation: Invocation
    code: int | None = None
    status: str | None = None

    @property
    def arrived_at(self) -> float:
        return self.invocation.start

    @property
    def is_accepted(self) -> bool:
        return self.code == 200


class Publication(NamedTuple):
    at: float
    event: dict[str, Any]
    by: Invocation


class Remark(NamedTuple):
    at: float
    words: str


@dataclass
class Record:
    history: History
    truth: Truth = field(default_factory=Truth)
    messages: list[Message] = field(default_factory=list)
    deliveries: list[Delivery] = field(default_factory=list)
    invocations: list[Invocation] = field(default_factory=list)
    # The `sync add` that succeeded, by connection.
    imports: dict[str, Invocation] = field(default_factory=dict)
    published: list[Publication] = field(default_factory=list)
    # The rows of `flagwire flags --json`, at the end.
    flags: list[dict[str, Any]] = field(default_factory=list)
    # For the story, and for the report.
    remarks: list[Remark] = field(default_factory=list)
    changes: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
