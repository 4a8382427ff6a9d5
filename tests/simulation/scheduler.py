"""Simulated time, and tasks that take turns in it. Only the queue's order decides who runs."""

import heapq
import math
from collections.abc import Callable
from itertools import count

from greenlet import GreenletExit, getcurrent, greenlet

Action = Callable[[], object]


class Unsupported(BaseException):
    """The product asked for something that is not simulated. It cannot catch this by mistake."""


class Process:
    """Tasks that are frozen and killed together, as the threads of a Lambda instance are."""

    def __init__(self) -> None:
        self.is_dead = self.is_frozen = False
        self.waiting_for_thaw: list[Action] = []


class Task(greenlet):
    def __init__(self, work: Action, process: Process, hub: greenlet) -> None:
        super().__init__(work, hub)
        self.process = process
        # Stands in for thread-local storage.
        self.locals: dict[object, object] = {}


class Scheduler:
    def __init__(self, set_clock: Callable[[float], None] = lambda _: None) -> None:
        self.now = 0.0
        self._set_clock = set_clock
        self._queue: list[tuple[float, int, Action]] = []
        self._order = count()
        self._hub = getcurrent()
        self._tasks: list[Task] = []
        self._is_closed = False

    def at(self, moment: float, action: Action) -> None:
        heapq.heappush(self._queue, (max(moment, self.now), next(self._order), action))

    def spawn(self, work: Action, process: Process) -> None:
        task = Task(work, process, self._hub)
        self._tasks.append(task)
        self.at(self.now, lambda: self._resume(task))

    def wait(self, seconds: float | None, wakers: list[Action] | None = None) -> None:
        """Suspend this task for that long, or until someone calls what it adds to `wakers`."""
        if self._is_closed:
            raise GreenletExit
        task, is_awake = getcurrent(), False

        def wake() -> None:
            nonlocal is_awake
            if not is_awake:
                is_awake = True
                self._resume(task)

        if seconds is not None:
            self.at(self.now + seconds, wake)
        if wakers is not None:
            wakers.append(lambda: self.at(self.now, wake))
        self._hub.switch()

    def thaw(self, process: Process) -> None:
        process.is_frozen = False
        while process.waiting_for_thaw:
            self.at(self.now, process.waiting_for_thaw.pop(0))

    def run(self, until: float = math.inf) -> None:
        while self._queue and self._queue[0][0] <= until:
            self.now, _, action = heapq.heappop(self._queue)
            action()

    def close(self) -> None:
        """Unwind the tasks that were left dead or frozen."""
        self._is_closed = True
        for task in self._tasks:
            if not task.dead:
                task.throw()

    def _resume(self, task: Task) -> None:
        if task.process.is_dead:
            return
        if task.process.is_frozen:
            task.process.waiting_for_thaw.append(lambda: self._resume(task))
            return
        self._set_clock(self.now)
        task.switch()
