"""A time limit that holds even when a call hangs."""

import random
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")
# One thread serves in normal running. The others stand in while abandoned calls time out.
_WORKERS = ThreadPoolExecutor(max_workers=64)
_FIRST_PAUSE, _LONGEST_PAUSE = 0.05, 0.4
_this_thread = threading.local()


class Abandoned(BaseException):
    """Ends work that nobody is waiting for. No `except Exception` can carry on past it."""


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return not self.remaining

    def within(self, seconds: float) -> "Deadline":
        """The earlier of this deadline and one that many seconds from now."""
        return Deadline(min(seconds, self.remaining))

    def attempts(self) -> Iterator[None]:
        """Yields at once, and then after each of some growing pauses, until time is up."""
        pause = _FIRST_PAUSE
        yield
        while self.remaining > pause:
            time.sleep(random.uniform(pause / 2, pause))
            pause = min(pause * 2, _LONGEST_PAUSE)
            yield

    def wait_for(self, work: Callable[[], _Result]) -> _Result:
        """Return what `work` returns, or abandon it and raise TimeoutError.

        SDK timeouts bound one socket read, not name look-ups, retries or a slow trickle, so the
        work has a thread of its own. Lambda freezes that thread along with the instance, and may
        thaw it much later: `stop_if_abandoned` then keeps it from acting on what it knew before.
        """
        abandoned: list[bool] = []
        try:
            return _WORKERS.submit(_run, work, abandoned).result(self.remaining)
        except TimeoutError:
            abandoned.append(True)
            raise


def in_background(work: Callable[[], _Result]) -> "Future[_Result]":
    """Start work that does no harm however late it ends."""
    return _WORKERS.submit(_run, work, [])


def stop_if_abandoned() -> None:
    if getattr(_this_thread, "abandoned", None):
        raise Abandoned


def _run(work: Callable[[], _Result], abandoned: list[bool]) -> _Result:
    _this_thread.abandoned = abandoned
    stop_if_abandoned()
    return work()
