"""How long a kill switch takes to arrive behind a bulk edit, on simulated time.

An AWS call takes 10 ms, a chat 200 ms and a webhook 50 ms. Our own computing takes none.
"""

from typing import NamedTuple

from tests.simulation.forwarding import world
from tests.simulation.forwarding.steps import Add, Change, Trouble
from tests.simulation.history import HOUR, History, Setup, Step

BULK_AT = 1
KILLED = 5000


class Case(NamedTuple):
    words: str
    to: str
    bulk: Change
    # Seconds from the start of the bulk edit to the kill switch.
    after: float
    target: float
    beside: tuple[Step, ...] = ()
    # The target is then so many seconds more than the first case takes.
    is_relative: bool = False


class Timing(NamedTuple):
    seconds: float
    # How many requests that destination had taken by then, and the most reads of SSM in a second.
    requests: int
    ssm_reads_a_second: int


_EDIT_300 = Change(BULK_AT, "updated", flags=300)
_EDIT_1000 = Change(BULK_AT, "updated", flags=1000)
_SWITCH_1000 = Change(BULK_AT, "enabled", flags=1000)
_SILENT = (Add(0, "webhook", "silent"), Trouble(0, "silent", "hanging", HOUR))
CASES = (
    Case("right after 300 edits, to a webhook alone", "webhook", _EDIT_300, 0.001, 4),
    Case("the same, beside Slack", "webhook", _EDIT_300, 0.001, 10, (Add(0, "slack"),), True),
    Case("the same, beside one that never answers", "webhook", _EDIT_300, 0.001, 10, _SILENT, True),
    Case("30 s after 1,000 edits, to Slack", "slack", _EDIT_1000, 30, 30),
    Case("30 s after 1,000 switches, to Slack", "slack", _SWITCH_1000, 30, 60),
    Case("30 s after 1,000 switches, to Teams", "teams", _SWITCH_1000, 30, 60),
    Case("30 s after 1,000 switches, to a webhook", "webhook", _SWITCH_1000, 30, 60),
    Case(
        "30 s into 1,000 switches at 10 a second, to Slack",
        *("slack", Change(BULK_AT, "enabled", flags=1000, spacing=0.1), 30, 60),
    ),
)


def measure(case: Case) -> Timing:
    kill = Change(BULK_AT + case.after, "disabled", flag=KILLED)
    steps = (Add(0, case.to), *case.beside, case.bulk, kill)
    # A target that is missed by this much need not be measured.
    played = world.play(History(Setup("unleash"), steps), until=kill.at + 2 * case.target + 10)
    taken = played.destinations[case.to].taken
    named = [each.at for each in taken if f"flag-{KILLED}".encode() in each.body]
    arrived_at = min(named, default=float("inf"))
    return Timing(
        arrived_at - kill.at,
        sum(1 for each in taken if each.at <= arrived_at),
        most_in_a_second(played.ssm_reads),
    )


def most_in_a_second(moments: list[float]) -> int:
    return max(sum(1 for other in moments if first <= other < first + 1) for first in moments)


def limit(case: Case, first: Timing) -> float:
    return case.target + (first.seconds if case.is_relative else 0)
