"""Judging a run by the truth. It sees the bus, the HTTP answers and `flags`, and nothing else.

The rules find every difference from the truth, whether or not we could have helped it. A finding
is a failure unless one of the excuses covers it.
"""

from collections.abc import Iterator

from tests.simulation.checker import live_in, state, switches
from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.checker.evidence import Evidence
from tests.simulation.checker.follower import Follower
from tests.simulation.record import Record
from tests.simulation.truth import ARCHIVE


def check(record: Record) -> list[Finding]:
    """Every finding, the excused ones included."""
    evidence, follower = Evidence(record), Follower(record)
    cases = {line: Case(line, record, evidence, follower) for line in record.truth.spans}
    findings = [*_refusals(record), *_unknown_lines(record, follower)]
    for line, case in cases.items():
        if line.environment == ARCHIVE:
            findings += state.archiving(case)
        else:
            findings += switches.check(case)
            findings += state.belief(case)
            findings += state.flags(case)
    return findings + list(live_in.check(follower, list(cases.values())))


def failures(record: Record) -> list[Finding]:
    return [finding for finding in check(record) if not finding.excuse]


def _refusals(record: Record) -> Iterator[Finding]:
    """Else a product that refused everything would have had no evidence, and so no fault."""
    for delivery in record.deliveries:
        is_taken = delivery.is_accepted and delivery.status != "unreadable"
        if not is_taken and not delivery.invocation.troubles:
            answer = delivery.invocation.error or f"{delivery.code} {delivery.status}"
            yield Finding(Kind.REFUSED, f"{delivery.message.words}: {answer}, with nothing wrong")


def _unknown_lines(record: Record, follower: Follower) -> Iterator[Finding]:
    for heard in follower.heard:
        if heard.is_news and heard.line not in record.truth.spans:
            yield Finding(Kind.NO_SUCH_SWITCH, f"{heard.words}, where the flag has never been")
