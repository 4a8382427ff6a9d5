"""A function's schedule, with the ticks left out at which nothing can be new.

After every input, fault and publication, each tick runs for longer than the product waits for
anything. Then the world stands still, and a tick can differ from the one before only because
time has passed: something has fallen due, or expired. That stays so, and a later tick finds it.
So the gaps then grow, but the last ticks before the next input always run, and one that
publishes brings back every tick. `--every-tick` leaves none out, and a test compares the two.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from tests.simulation.scheduler import Scheduler

GAP_GROWTH = 6


class Rhythm(NamedTuple):
    period: float
    offset: float
    ticks_after_news: int
    ticks_before_input: int

    def tick_after(self, moment: float) -> float:
        return (math.floor((moment - self.offset) / self.period) + 1) * self.period + self.offset


RECOVERY = Rhythm(period=60, offset=0, ticks_after_news=6, ticks_before_input=1)
SYNC = Rhythm(period=300, offset=30, ticks_after_news=3, ticks_before_input=2)


class Ticker:
    def __init__(
        self,
        scheduler: Scheduler,
        rhythm: Rhythm,
        run: Callable[[], None],
        next_input: Callable[[], float | None],
        every_tick: bool,
    ) -> None:
        self._scheduler, self._rhythm, self._run = scheduler, rhythm, run
        self._next_input, self._every_tick = next_input, every_tick
        self._owed, self._gap = 0, rhythm.period
        self._next = math.inf

    def stir(self, ticks: int | None = None) -> None:
        """Something has happened, so run each of the next ticks."""
        self._owed = max(self._owed, ticks or self._rhythm.ticks_after_news)
        if ticks is None:
            self._gap = self._rhythm.period
        self._plan(self._scheduler.now)

    def _plan(self, after: float) -> None:
        moment = self._rhythm.tick_after(after)
        if moment < self._next:
            self._next = moment
            self._scheduler.at(moment, self._tick)

    def _tick(self) -> None:
        now, rhythm = self._scheduler.now, self._rhythm
        if now != self._next:
            return  # An earlier tick was planned in its place.
        self._next, self._owed = math.inf, max(0, self._owed - 1)
        self._run()
        next_input = self._next_input()
        if self._owed or (self._every_tick and next_input is not None):
            self._plan(now)
        elif next_input is not None:
            self._gap *= GAP_GROWTH
            last_ticks = next_input - rhythm.ticks_before_input * rhythm.period
            self._plan(max(now, min(now + self._gap, last_ticks)))
