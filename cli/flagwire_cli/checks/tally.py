"""Counting failed requests by kind, so that `doctor` reports each kind once."""

from dataclasses import dataclass


@dataclass
class Tally:
    """How many requests failed in the same way, and when the last of them did."""

    requests: int = 0
    last_at: str = ""

    def add(self, stamp: str) -> None:
        self.requests += 1
        self.last_at = max(self.last_at, stamp)
