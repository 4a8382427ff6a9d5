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
_FIRST_PAUSE = 0.05
_LONGEST_PAUSE = 0.4
_this_thread = threading.local()


class Abandoned(BaseException):
    """Ends work that nobody is waiting for. No `except Exception` can carry on past it."""


class _Job:
    """What a worker thread shares with the caller that waits for it."""

    is_abandoned = False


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
        """Paces a retry loop: yields at once, then after ever longer pauses, until time is up."""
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
        job = _Job()
        try:
            return _WORKERS.submit(_run, work, job).result(self.remaining)
        except TimeoutError:
            job.is_abandoned = True
            raise


def in_background(work: Callable[[], _Result]) -> "Future[_Result]":
    """Start work on another thread. It is never abandoned, so it must be harmless however late."""
    return _WORKERS.submit(_run, work, _Job())


def stop_if_abandoned() -> None:
    """Raise Abandoned if `Deadline.wait_for` has given up on the work that this thread is doing."""
    job: _Job | None = getattr(_this_thread, "job", None)
    if job is not None and job.is_abandoned:
        raise Abandoned


def _run(work: Callable[[], _Result], job: _Job) -> _Result:
    _this_thread.job = job
    stop_if_abandoned()
    return work()
