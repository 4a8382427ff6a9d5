"""Excuses for a sender with no ids and no times, where the order of arrival is all there is.

A second report of one switch is either a repeat, or a new switch after one that was lost. Soon
after the first it must be taken for a repeat, and long after it for a switch. In between, the
product may draw its line where it likes.
"""

from collections.abc import Iterator
from itertools import groupby
from typing import NamedTuple

from tests.simulation.checker.case import Case, Finding
from tests.simulation.checker.evidence import Sighting
from tests.simulation.history import HOUR, MINUTE
from tests.simulation.record import Strength


class Window(NamedTuple):
    """In seconds after the earlier report."""

    surely_a_repeat: float
    surely_a_switch: float


SAME_SENDER = Window(surely_a_repeat=5, surely_a_switch=2 * MINUTE)
# Replicas poll once a minute by default.
OTHER_REPLICA = Window(surely_a_repeat=MINUTE + 5, surely_a_switch=5 * MINUTE)


def arrived_as_a_change(case: Case, finding: Finding) -> bool:
    """A stale body or a copy came after one with another state. In the other history each came at
    once, and so the flag did switch. That allows one event, however many bodies then agree."""
    news = finding.news
    for run in _runs(case):
        first = run[0]
        if news.delivery:
            is_its_source = any(each.delivery is news.delivery for each in run)
        else:
            is_its_source = first.arrived_at <= news.at <= case.evidence.settled(run[-1].arrived_at)
        is_told = any(
            told.news.on == news.on
            and (
                any(each.delivery is told.news.delivery for each in run)
                if told.news.delivery
                else told is case.told[-1] and told.news.at >= first.arrived_at
            )
            for told in case.told
        )
        follows_another = first is not case.webhooks()[0]
        is_change = follows_another or any(each.strength is Strength.REPORT for each in run)
        if first.span.state == news.on and is_change and is_its_source and not is_told:
            return True
    return False


def too_long_after_to_be_surely_a_repeat(case: Case, finding: Finding) -> bool:
    """A copy or a stale body claimed the switch that was last told, long after it. In the other
    history the flag was switched back, that was lost, and it was switched again."""
    delivery = finding.news.delivery
    if case.vendor.is_dated or not delivery or not case.told:
        return False
    if delivery.message.shows.get(finding.span) is not Strength.REPORT:
        return False
    last = case.told[-1].news
    if last.delivery is None:
        return delivery.arrived_at - last.at > SAME_SENDER.surely_a_repeat
    own, other = delivery.message, last.delivery.message
    if own.sender == other.sender and own.body != other.body:
        return True  # It is no copy of that one, however soon it came.
    # A sender that reports a switch for the second time is not catching up with the others.
    senders = {
        each.delivery.message.sender
        for each in case.webhooks()
        # Replicas that poll together may be answered in any order.
        if last.delivery.arrived_at - 1 <= each.arrived_at < delivery.arrived_at
    }
    window = SAME_SENDER if delivery.message.sender in senders else OTHER_REPLICA
    return abs(delivery.arrived_at - last.delivery.arrived_at) > window.surely_a_repeat


def soon_enough_to_be_a_repeat(case: Case, finding: Finding) -> bool:
    """Each report of it came soon after another with the same state, and nothing came between. In
    the other history they are copies of that one, or other replicas' reports of it."""
    reports = case.reports(finding.span)
    if finding.news:
        reports = [each for each in reports if each.delivery is not finding.news.delivery]

    def could_be_a_repeat(report: Sighting) -> bool:
        for run in _runs(case):
            for other in run[: run.index(report)] if report in run else ():
                is_same = other.delivery.message.sender == report.delivery.message.sender
                window = SAME_SENDER if is_same else OTHER_REPLICA
                is_soon = report.arrived_at - other.arrived_at <= window.surely_a_switch
                if is_soon and run[0].span is not finding.span:
                    return True
        return False

    return bool(reports) and all(map(could_be_a_repeat, reports))


def repeat_while_the_switch_back_waited(case: Case, finding: Finding) -> bool:
    """It came soon after the same switch, while the switch back was still waiting to be judged, and
    a newer switch was told before recovery could tell it. In the other history it is a repeat."""
    span = finding.span
    came_at = case.first_seen(span)
    due = case.evidence.settled(came_at)
    waiting = [
        heard
        for heard in case.follower.heard
        if heard.line == case.line and heard.delivery
        if heard.delivery.arrived_at < came_at < heard.at
    ]
    is_overtaken = any(
        told.span and told.span.index > span.index and told.news.at <= due for told in case.told
    )
    is_undated = not case.vendor.is_dated
    return is_undated and is_overtaken and any(each.on == (not span.state) for each in waiting)


def overtaken_by_a_later_arrival(case: Case, finding: Finding) -> bool:
    """It was still waiting when a stale body came, which told a switch or ended the flag. In the
    other history that body was the newer one."""
    if case.vendor.is_dated:
        return False
    since, due = case.first_seen(finding.span), case.due(finding.span)
    later = [each for each in case.webhooks() if since < each.arrived_at <= due]
    told = [each.news.delivery for each in case.told]
    return any(
        each.delivery in told or each.span.state is None or not case.reports(finding.span)
        for each in later
        if each.span.index < finding.span.index and each.span.state != finding.span.state
    )


def last_to_arrive_was_stale(case: Case, finding: Finding) -> bool:
    """The state given is that of the last body to arrive. In the other history it came at once."""
    return any(run[-1].span.state == finding.wrong_state for run in _last_runs(case))


def switch_could_be_older_than_the_deletion(case: Case, finding: Finding) -> bool:
    """The flag shows as deleted, since its new creation was lost and its switches came within the
    hour. In the other history they are delayed ones, from before the deletion."""
    for arrivals in _arrivals(case):
        deletions = [each for each in arrivals if each.span.state is None]
        since = arrivals[arrivals.index(deletions[-1]) + 1 :] if deletions else []
        if since and all(
            each.strength is not Strength.SNAPSHOT
            and each.arrived_at - deletions[-1].arrived_at <= HOUR
            for each in since
        ):
            return finding.wrong_state is None
    return False


def _arrivals(case: Case) -> Iterator[list[Sighting]]:
    """With the requests that were not answered 200, which we may have stored, and without."""
    if not case.vendor.is_dated:
        yield case.webhooks()
        yield [each for each in case.webhooks() if each.delivery.is_accepted]


def _grouped(arrivals: list[Sighting]) -> list[list[Sighting]]:
    return [list(run) for _, run in groupby(arrivals, lambda each: each.span.state)]


def _runs(case: Case) -> Iterator[list[Sighting]]:
    """Each stretch of arrivals that agree on the state."""
    for arrivals in _arrivals(case):
        yield from _grouped(arrivals)


def _last_runs(case: Case) -> Iterator[list[Sighting]]:
    for arrivals in _arrivals(case):
        yield from _grouped(arrivals)[-1:]
