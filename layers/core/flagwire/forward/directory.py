"""The destinations, as this instance last read them from SSM.

Two needs pull against each other. An event must reach a destination that was added a moment before
it, and the whole account shares 40 reads of SSM a second. So when events are newer than the last
read, the next read waits until that one is a second old, and then serves all that came meanwhile.
"""

import time

from flagwire.forward import destination
from flagwire.forward.destination import Destination
from flagwire.runtime.aws import Aws
from flagwire.runtime.deadline import Deadline

MIN_AGE_SECONDS = 1
MAX_AGE_SECONDS = 30

# By name. None where the parameter is malformed.
Destinations = dict[str, Destination | None]


class Directory:
    def __init__(self, aws: Aws, stack: str) -> None:
        self._aws, self._stack = aws, stack
        self._destinations: Destinations = {}
        # Epoch times: of the last read, and of the first that found them as they are now.
        self.read_at = self.changed_at = 0.0

    def as_of(self, moment: float) -> Destinations:
        """The destinations at that epoch time, or at a later one."""
        age = time.time() - self.read_at
        if self.read_at < moment or age > MAX_AGE_SECONDS:
            time.sleep(min(max(0, MIN_AGE_SECONDS - age), MIN_AGE_SECONDS))
            self._read()
        return self._destinations

    def _read(self) -> None:
        for _ in Deadline(3).attempts():
            started = time.time()
            try:
                found = dict(destination.load(self._aws, self._stack))
            except Exception as error:
                fault = error
                continue
            if found != self._destinations:
                self.changed_at = started
            self._destinations, self.read_at = found, started
            return
        raise fault
