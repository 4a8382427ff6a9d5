"""What our inputs showed of the truth, when, and by when we must have acted on each.

Sync's evidence is what the vendor would have answered to a pass that ran, whether or not the
product asked. A product cannot earn an excuse by not looking.
"""

import math
from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from tests.simulation.history import MINUTE
from tests.simulation.record import Delivery, Invocation, Record, Strength
from tests.simulation.truth import Cause, Line, Span
from tests.simulation.vendors import VENDORS

# Enough to drain the spool, wait a minute for a webhook to explain a difference, and publish.
RECOVERY_RUNS = 4
FIRM = (Strength.REPORT, Strength.SNAPSHOT, Strength.ASIDE, Strength.IMPLIED)


class Sighting(NamedTuple):
    span: Span
    strength: Strength
    arrived_at: float
    due: float
    # None for what sync could read.
    delivery: Delivery | None = None

    @property
    def is_firm(self) -> bool:
        """Whether it obliges us to act."""
        return self.strength in FIRM


class Evidence:
    def __init__(self, record: Record) -> None:
        self._record = record
        runs = record.invocations
        self._recoveries = [each for each in runs if each.function == "recovery"]
        self._troubled = [each for each in runs if each.troubles]
        self._reads = [each for each in runs if each.function in ("sync", "sync add")]
        self.imported_at = min((each.end for each in record.imports.values()), default=math.inf)
        self._passes = [
            each for each in runs if each.function == "sync" and each.start > self.imported_at
        ]
        # Sync acts only when two reads agree.
        self._pairs = [
            (first, second)
            for first, second in pairwise(self._passes)
            if not (first.troubles or second.troubles)
        ]
        self.sightings: defaultdict[Line, list[Sighting]] = defaultdict(list)
        found = (*self._from_webhooks(), *self._from_log(), *self._from_listings())
        for sighting in sorted(found, key=lambda each: each.arrived_at):
            self.sightings[sighting.span.line].append(sighting)

    def settled(self, moment: float) -> float:
        """When all that was under way at that moment must have reached the bus."""
        earliest = moment + self._record.history.setup.index_lag
        first = bisect_left(self._recoveries, earliest, key=lambda run: run.start)
        in_a_row = 0
        for run in self._recoveries[first:]:
            in_a_row = 0 if run.troubles else in_a_row + 1
            if in_a_row == RECOVERY_RUNS:
                return run.end
        return math.inf

    def _from_webhooks(self) -> Iterator[Sighting]:
        """One that was not answered 200 may have been stored, or parked, all the same."""
        for delivery in self._record.deliveries:
            answered_at = self._answered_at(delivery)
            settled = self.settled(answered_at)
            for span, strength in delivery.message.shows.items():
                is_plain = strength is Strength.REPORT and delivery.status != "deferred"
                is_due_now = is_plain and not self._was_troubled(span.start, answered_at)
                yield Sighting(
                    span,
                    strength if delivery.is_accepted else Strength.HINT,
                    delivery.arrived_at,
                    answered_at if is_due_now else settled,
                    delivery,
                )

    def _answered_at(self, delivery: Delivery) -> float:
        """A copy can be answered `duplicate` while the first is still being handled."""
        if delivery.status != "duplicate":
            return delivery.invocation.end
        return max(
            each.invocation.end
            for each in self._record.deliveries
            if each.message is delivery.message and each.arrived_at <= delivery.invocation.end
        )

    def _from_log(self) -> Iterator[Sighting]:
        imports = self._record.imports
        for message in filter(lambda each: each.log_id, self._record.messages):
            read = next((each for each in self._reads if each.end > message.made_at), None)
            if read:
                for span in message.shows:
                    yield Sighting(span, Strength.HINT, max(read.start, message.made_at), math.inf)
            covering = (imports[name] for name in message.connections if name in imports)
            if any(each.end < message.made_at for each in covering):
                passes = (second for first, second in self._pairs if first.start > message.made_at)
                if last := next(passes, None):
                    for span, strength in message.shows.items():
                        yield Sighting(span, strength, last.end, self.settled(last.end))

    def _from_listings(self) -> Iterator[Sighting]:
        for spans in self._record.truth.spans.values():
            for span in spans[1:]:
                yield from self._listings_of(span, spans)

    def _listings_of(self, span: Span, spans: list[Span]) -> Iterator[Sighting]:
        reads = [each for each in self._reads if each.end > span.start and each.start < span.end]
        if not reads:
            return
        yield Sighting(span, Strength.HINT, max(span.start, reads[0].start), math.inf)
        for run in self._record.imports.values():
            if span.state is not None and _is_within(run, span, margin=MINUTE):
                yield Sighting(span, Strength.IMPORT, run.end, self.settled(run.end))
        if span.state is None and not self._was_listed_before(span, spans):
            return
        # Every pair counts: a later one can correct what a stale webhook has said meanwhile.
        for first, second in self._pairs:
            if _is_within(first, span) and _is_within(second, span):
                due = self.settled(second.end)
                yield Sighting(span, Strength.SNAPSHOT, second.end, due)
                if start := self._listed_start(span, spans):
                    yield Sighting(start, Strength.IMPLIED, second.end, due)

    def _was_listed_before(self, absence: Span, spans: list[Span]) -> bool:
        """Absence proves a deletion only for something that the same token has listed."""
        born_at = next(each.start for each in spans if each.life == absence.life)
        runs = (*self._record.imports.values(), *self._passes)
        return any(
            not run.troubles and born_at < run.start and run.end < absence.start for run in runs
        )

    def _listed_start(self, span: Span, spans: list[Span]) -> Span | None:
        """Flagsmith lists a flag's default: how it began in the environments that we had seen."""
        start = next(each for each in spans if each.life == span.life)
        vendor = VENDORS[self._record.history.setup.vendor]
        if not vendor.lists_starting_state or start.cause is not Cause.CREATION:
            return None
        opened_at = self._record.truth.environment_births.get(span.line.environment, math.inf)
        runs = (*self._record.imports.values(), *self._passes)
        had_seen = any(
            not run.troubles and opened_at < run.start and run.end < start.start for run in runs
        )
        return start if had_seen else None

    def _was_troubled(self, since: float, until: float) -> bool:
        return any(run.end >= since and run.start <= until for run in self._troubled)


def _is_within(run: Invocation, span: Span, margin: float = 0) -> bool:
    return span.start + margin < run.start and run.end < span.end
