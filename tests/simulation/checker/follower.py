"""A follower of the bus.

It counts each event id once. For each flag and environment it keeps the newest switch that is not
late, by `occurred_at`. It forgets a flag that is deleted or made anew, and an environment that is
deleted. Those too take their place by `occurred_at`, and bear only on the environment they name.
"""

import math
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from tests.simulation.history import START
from tests.simulation.record import Delivery, Invocation, Message, Record
from tests.simulation.truth import Line

SWITCHES = {"flag.enabled": True, "flag.disabled": False}


@dataclass(eq=False)
class Heard:
    at: float
    event: dict[str, Any]
    by: Invocation
    # What it was made from. A comparison has neither, and an entry from a log has no delivery.
    delivery: Delivery | None
    message: Message | None

    @property
    def line(self) -> Line:
        environment = self.event["vendor_ids"]["environment"] or self.event["environment"]
        return Line(self.event["resource"]["key"], environment)

    @property
    def on(self) -> bool | None:
        return SWITCHES.get(self.event["type"])

    @property
    def is_news(self) -> bool:
        return self.on is not None and not self.event["late"]

    @property
    def words(self) -> str:
        return f"{self.event['type']} for {self.line.flag}, published at {clock(self.at)}"

    def forgets(self, line: Line) -> bool:
        own = self.line
        if self.event["type"] in ("flag.deleted", "flag.created"):
            return own.flag == line.flag and own.environment in (None, line.environment)
        return self.event["type"] == "environment.deleted" and own.environment == line.environment


class Follower:
    def __init__(self, record: Record) -> None:
        by_arrival = {round(each.arrived_at * 1000): each for each in record.deliveries}
        by_log_id = {each.log_id: each for each in record.messages if each.log_id}
        self.first: dict[str, Heard] = {}
        # Those that it drops, since it has had their id.
        self.repeats: list[Heard] = []
        for at, event, by in record.published:
            delivery = message = None
            if event["via"] == "webhook":
                delivery = by_arrival.get(round(moment_of(event["received_at"]) * 1000))
                message = delivery and delivery.message
            elif event["via"] == "audit_log":
                message = by_log_id.get(event["vendor_ids"]["event"])
            heard = Heard(at, event, by, delivery, message)
            if self.first.setdefault(event["id"], heard) is not heard:
                self.repeats.append(heard)
        self.heard = list(self.first.values())

    def news(self, line: Line) -> list[Heard]:
        return [each for each in self.heard if each.is_news and each.line == line]

    def belief(self, line: Line, before: float = math.inf) -> bool | None:
        bearing = [
            each
            for each in self.heard
            if each.at < before and (each.forgets(line) or (each.is_news and each.line == line))
        ]
        bearing.sort(key=lambda each: each.event["occurred_at"])
        return bearing[-1].on if bearing else None


def moment_of(stamp: str) -> float:
    return (datetime.fromisoformat(stamp) - START).total_seconds()


def clock(moment: float) -> str:
    """Such as `0:01:40.05`, or `day 9 0:01:40.05`."""
    sign, (minutes, seconds) = "-" if moment < 0 else "", divmod(round(abs(moment), 2), 60)
    hours, minutes = divmod(int(minutes), 60)
    days, hours = divmod(hours, 24)
    return f"{sign}{f'day {days} ' if days else ''}{hours}:{minutes:02}:{seconds:05.2f}"
