"""Lambda: instances that start cold, serve one invocation at a time, freeze, time out and die."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from random import Random
from typing import Any, NamedTuple

from tests.simulation.history import HOUR, Mishap
from tests.simulation.record import Invocation, Record
from tests.simulation.scheduler import Process, Scheduler

IDLE_LIFETIME = HOUR


class Function(NamedTuple):
    name: str
    # Makes a cold instance's handler.
    start: Callable[[], Callable[[Any, Any], Any]]
    timeout: float


@dataclass
class Context:
    aws_request_id: str
    get_remaining_time_in_millis: Callable[[], int]


class Instance(Process):
    """With the invocation that it serves, or last served."""

    handler: Callable[[Any, Any], Any] | None = None
    invocation: Invocation
    on_end: Callable[[Invocation], None]
    mishap: Mishap | None
    calls: int
    # Each invocation has its own, so that leaving one out changes no other's latencies.
    random: Random


class Lambdas:
    def __init__(self, scheduler: Scheduler, record: Record) -> None:
        self._scheduler, self._record = scheduler, record
        self._idle: defaultdict[str, list[Instance]] = defaultdict(list)
        self._mishaps: defaultdict[str, list[Mishap]] = defaultdict(list)

    def arm(self, mishap: Mishap) -> None:
        self._mishaps[mishap.function].append(mishap)

    def invoke(
        self, function: Function, event: Any, on_end: Callable[[Invocation], None]
    ) -> Invocation:
        scheduler, instance = self._scheduler, self._instance(function.name)
        invocation, mishaps = Invocation(function.name, scheduler.now), self._mishaps[function.name]
        request_id = f"{self._record.history.setup.seed} {function.name} {scheduler.now:.3f}"
        instance.invocation, instance.on_end, instance.calls = invocation, on_end, 0
        instance.mishap = mishaps.pop(0) if mishaps else None
        instance.random = Random(request_id)
        deadline = scheduler.now + function.timeout
        context = Context(request_id, lambda: int((deadline - scheduler.now) * 1000))

        def serve() -> None:
            instance.handler = instance.handler or function.start()
            try:
                invocation.result = instance.handler(event, context)
            except Exception as error:
                invocation.error = repr(error)
            instance.is_frozen = True
            self._idle[function.name].append(instance)
            self._end(instance)

        def time_out() -> None:
            if invocation.end > scheduler.now:
                self.kill(instance)

        self._note_overlaps(invocation)
        self._record.invocations.append(invocation)
        scheduler.thaw(instance)
        scheduler.spawn(serve, instance)
        scheduler.at(deadline, time_out)
        return invocation

    def kill(self, instance: Instance) -> None:
        instance.is_dead = True
        if instance.invocation.end > self._scheduler.now:
            instance.invocation.error = "it died"
            self._end(instance)

    def _end(self, instance: Instance) -> None:
        instance.invocation.end = self._scheduler.now
        instance.on_end(instance.invocation)

    def _instance(self, function: str) -> Instance:
        idle = self._idle[function]
        while idle:
            instance = idle.pop()
            is_recent = self._scheduler.now - instance.invocation.end < IDLE_LIFETIME
            if is_recent and not instance.is_dead:
                return instance
        return Instance()

    def _note_overlaps(self, new: Invocation) -> None:
        for other in self._record.invocations[-5:]:
            if other.end > new.start:
                pair = " and ".join(sorted((other.function, new.function), reverse=True))
                self._record.faults[f"{pair} interleaved"] += 1
