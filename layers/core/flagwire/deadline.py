"""A time limit that holds even when a call hangs."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Result = TypeVar("_Result")
# One thread serves in normal running. The others stand in while abandoned work runs out.
_WORKERS = ThreadPoolExecutor(max_workers=64)


class Deadline:
    def __init__(self, seconds: float) -> None:
        self._end = time.monotonic() + seconds

    @property
    def remaining(self) -> float:
        return max(0.0, self._end - time.monotonic())

    @property
    def passed(self) -> bool:
        return not self.remaining

    def wait_for(self, work: Callable[[], _Result]) -> _Result:
        """Return what `work` returns, or raise TimeoutError and leave it running.

        SDK timeouts bound one socket read, not name look-ups, retries or a slow trickle.
        Abandoned work may resume in a later invocation, so it must be safe to happen late.
        """
        return _WORKERS.submit(work).result(self.remaining)
