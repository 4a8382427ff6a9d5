"""Limits that the manual states. Unlike with the other excuses, a product could do better here."""

import json

from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.record import Message, Strength
from tests.simulation.truth import Line

_DIRECT = (Strength.REPORT, Strength.SNAPSHOT, Strength.IMPORT)


def environment_never_heard_from(case: Case, finding: Finding) -> bool:
    """Only webhooks about other environments had shown this one. A flag has no state in an
    environment until an event or a listing has been about that environment."""
    span = finding.span
    direct = [
        each
        for each in case.sightings
        if each.span.life == span.life and each.span.state is not None and each.strength in _DIRECT
    ]
    asides = [each for each in case.sightings if each.strength is Strength.ASIDE]
    if finding.kind is Kind.MISSING_FROM_FLAGS:
        return not direct and bool(asides)
    was_seen_the_other_way = any(each.span.index < span.index for each in direct)
    was_reported = any(each.arrived_at < case.overtaken_at(span) for each in case.reports(span))
    is_aside_only = any(each.span.life == span.life for each in asides) and not was_reported
    return is_aside_only and not was_seen_the_other_way


def cancelled_schedule_looks_like_a_removal(case: Case, finding: Finding) -> bool:
    """Flagsmith's entry for a cancelled schedule is the one that it sends for each flag when an
    environment is deleted, and nothing made or listed since has shown the flag there."""
    cancelled = [
        each.arrived_at for each in case.record.deliveries if _cancels(each.message, case.line)
    ]
    if not cancelled:
        return False
    firm = (each for each in case.sightings if each.is_firm)
    made_at = (each.delivery.message.made_at if each.delivery else each.arrived_at for each in firm)
    return max(made_at, default=0) <= max(cancelled)


def raced_with_the_switch_back(case: Case, finding: Finding) -> bool:
    """An undated switch came while the one before it was still being handled, so the flag seemed
    to be that way already. The follower's final belief is checked apart from this."""
    if case.vendor.is_dated:
        return False
    return any(
        other.span.state == (not finding.span.state)
        and other.arrived_at < report.arrived_at < other.delivery.invocation.end
        for report in case.reports(finding.span)
        for other in case.webhooks()
    )


def _cancels(message: Message, line: Line) -> bool:
    """Such an entry shows nothing that is true of the flag."""
    if message.shows or not message.words.endswith(f"Deleted: {line.flag}"):
        return False
    environment = json.loads(message.body)["data"].get("environment") or {}
    return str(environment.get("id")) == line.environment
