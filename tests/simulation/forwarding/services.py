"""The destinations. Each keeps what it was asked, and what it took."""

import re
from typing import NamedTuple

from tests.simulation.forwarding.steps import Trouble
from tests.simulation.scheduler import Scheduler
from tests.simulation.vendors.base import Reply

CHATS = ("slack", "teams", "mattermost")
CHAT_SECONDS, MACHINE_SECONDS = 0.2, 0.05
RETRY_AFTER_SECONDS = 30


class Told(NamedTuple):
    """One event of a request, as the product handed it to the wording."""

    id: str
    is_overtaken: bool


class Request(NamedTuple):
    at: float
    body: bytes
    events: list[Told]
    is_taken: bool
    # False if flagwire could not know whether it was taken.
    is_answered: bool


class Service:
    def __init__(self, kind: str, added_at: float, scheduler: Scheduler) -> None:
        self.kind, self.added_at, self._scheduler = kind, added_at, scheduler
        self.requests: list[Request] = []
        self.troubles: list[Trouble] = []

    @property
    def taken(self) -> list[Request]:
        return [request for request in self.requests if request.is_taken]

    def answer(self, body: bytes, events: list[Told]) -> Reply:
        now = self._scheduler.now
        troubles = {each.how for each in self.troubles if each.at <= now < each.at + each.seconds}
        if not re.search(rb"flag-0\b", body):
            troubles.discard("fussy")
        if len(events) == 1:
            troubles.discard("strict")
        is_answered = troubles.isdisjoint({"hanging", "deaf"})
        self.requests.append(Request(now, body, events, troubles <= {"deaf"}, is_answered))
        latency = CHAT_SECONDS if self.kind in CHATS else MACHINE_SECONDS
        self._scheduler.wait(latency if is_answered else None)
        if "busy" in troubles:
            return Reply(429, {"Retry-After": str(RETRY_AFTER_SECONDS)}, b"")
        if troubles == {"strict"}:
            return Reply(400, {}, b"invalid_blocks")
        return Reply(503, {}, b"down") if troubles else Reply(200, {}, b"ok")
