"""Excuses for Flagsmith, whose times and previous states cannot be trusted.

A body that comes long after its time is a delayed webhook, or a schedule going live. Hiding a
switch is the worse fault, so it must be taken for a schedule, unless it `_fills_a_gap`.
"""

import math
from collections.abc import Iterator

from tests.simulation.checker.case import Case, Finding, Kind
from tests.simulation.checker.evidence import Sighting
from tests.simulation.history import Edit
from tests.simulation.record import Delivery, Message, Strength
from tests.simulation.truth import Cause, Span

# A body that is older than this on arrival could be a short schedule.
PROMPT = 5
USUAL_TRANSIT = 0.1


def delayed_like_a_schedule(case: Case, finding: Finding) -> bool:
    """A delayed body fitted no gap in what we knew. In the other history it is a schedule that was
    saved at its time, and has just gone live."""
    news = finding.news
    if news.delivery:
        return _could_be_a_schedule(case, news.delivery)
    return any(
        each.span is finding.span
        and each.arrived_at <= news.at <= case.evidence.settled(each.arrived_at)
        and not any(told.news.at >= each.arrived_at for told in case.told if told.span is each.span)
        and _could_be_a_schedule(case, each.delivery)
        for each in _states(case)
    )


def last_word_could_be_a_schedule(case: Case, finding: Finding) -> bool:
    """The state given is that of such a delayed body, and nothing firm was read or made after it
    came. In the other history it is a schedule, and the last change. If listings lack its
    environment, that is then because the token may no longer see it."""

    def is_last_word(body: Sighting) -> bool:
        return not any(
            each.is_firm and _made_at(case, each) > body.arrived_at
            for each in case.sightings
            if each.span.cause is not Cause.LOST_ENVIRONMENT
        )

    return any(
        each.span.state == finding.wrong_state
        and _could_be_a_schedule(case, each.delivery)
        and is_last_word(each)
        for each in _states(case)
    )


def schedule_like_a_delayed_webhook(case: Case, finding: Finding) -> bool:
    """A schedule's body fitted a gap that a lost webhook had left, and nothing else showed it. In
    the other history it is that webhook, delayed."""
    return _looked_delayed(case, finding.span)


def told_after_a_schedule_that_looked_delayed(case: Case, finding: Finding) -> bool:
    """It arrived before such a schedule, and waited for recovery. In the other history that body is
    the older of the two, and so they were told in the right order."""
    if finding.kind is not Kind.STALE:
        return False
    newer = [each.span for each in case.told if each.span and each.span.index > finding.span.index]
    return all(_looked_delayed(case, span) for span in newer)


def overtaken_by_what_could_be_a_schedule(case: Case, finding: Finding) -> bool:
    """Before it was due, an older body with the other state came, and could be a schedule. In the
    other history it is one, and so the newer of the two."""
    span = finding.span
    return any(
        each.span.index < span.index
        and each.span.state != span.state
        and case.first_seen(span) < each.arrived_at <= case.due(span)
        and _could_be_a_schedule(case, each.delivery)
        for each in _states(case)
    )


def last_schedule_looked_delayed(case: Case, finding: Finding) -> bool:
    """The state given is the one from before such a schedule, and no listing has shown otherwise.
    The other history is the same."""
    newest = max((each.span for each in case.sightings if each.is_firm), key=_index, default=None)
    is_listed = any(each.is_firm and not each.delivery for each in case.sightings_of(newest))
    if newest is None or is_listed:
        return False
    return finding.wrong_state == (not newest.state) and _looked_delayed(case, newest)


def claim_explained_by_a_new_value(case: Case, finding: Finding) -> bool:
    """The switch back was lost, and this body also had a value that we had not been sent. In the
    other history it is an edit of the value alone, with a stale previous state."""
    reports = [each for each in case.reports(finding.span) if each in _states(case)]
    if not reports:
        return False
    report = reports[0]
    message = report.delivery.message
    seen = [each for each in case.sightings if each.arrived_at < report.arrived_at]
    seen = [each for each in seen if not each.delivery or each.delivery.is_accepted]
    # One read alone may be a lagging one, so we need not have believed it.
    sure = [each for each in seen if each.delivery or each.strength is not Strength.HINT]
    since = max((each.span.index for each in sure), default=0)
    believable = (each.span for each in seen if each.span.index >= since)
    alike = (span for span in believable if span.state == finding.span.state)
    newest = max(alike, key=_index, default=None)
    if newest is None:
        return False
    bodies = [
        each.delivery.message
        for each in _states(case)
        if each in seen and each.delivery.is_accepted
    ]
    if bodies:
        known = max(bodies, key=lambda each: each.made_at).claim.after.value
        if known != message.claim.after.value:
            return True
    # A listing may have given us a value too, which an edit that we missed has changed since.
    read_at = max((each.arrived_at for each in seen if not each.delivery), default=math.inf)
    unheard = _values_written_at(case, apart_from=bodies)
    return any(min(read_at, newest.end) <= each <= message.made_at for each in unheard)


def false_claim_with_nothing_else_new(case: Case, finding: Finding) -> bool:
    """An edit's stale previous state claimed a switch, and a listing or a newer body had already
    given us its value. In the other history the switch back was lost, and this is a switch."""
    delivery = finding.news.delivery
    claim = delivery and delivery.message.claim
    if not (claim and claim.before) or claim.before.on == claim.after.on:
        return False
    if claim.before.value == claim.after.value or _first_copy(case, delivery) is not delivery:
        return False
    made_at = delivery.message.made_at
    was_listed = any(
        run.function.startswith("sync") and run.end > made_at - 1 and run.start < finding.news.at
        for run in case.record.invocations
    )
    return was_listed or any(
        each.delivery.message.body != delivery.message.body
        and each.delivery.message.claim.after == claim.after
        and each.arrived_at < finding.news.at
        for each in _states(case)
    )


def _values_written_at(case: Case, apart_from: list[Message]) -> Iterator[float]:
    """When the value changed, by each body that says so, and by each edit that none does."""
    shown = [
        each
        for each in case.record.messages
        if each.span_of(case.line) and each.claim and each.claim.before
        if each.claim.before.value != each.claim.after.value
    ]
    yield from (each.made_at for each in shown if each not in apart_from)
    # An edit's body is built a second later, and by then another change may have hidden it.
    place = (case.line.flag, case.record.truth.environment_names[case.line.environment])
    for step in case.record.history.steps:
        is_edit_here = isinstance(step, Edit) and (step.flag, step.environment) == place
        if is_edit_here and not any(each.claim.stamped_at == step.at for each in shown):
            yield step.at


def _looked_delayed(case: Case, span: Span) -> bool:
    """Whether all that showed it in time was a schedule's body, which fitted a gap."""
    firm = [each for each in case.sightings_of(span) if each.is_firm]
    in_time = [each for each in firm if each.arrived_at <= case.due(span)]
    return bool(in_time) and all(
        each.delivery
        and (claim := each.delivery.message.claim)
        and claim.stamped_at < span.start - PROMPT
        and any(
            _fills_a_gap(case, _first_copy(case, each.delivery), counts_unanswered=counts)
            for counts in (False, True)
        )
        for each in in_time
    )


def _could_be_a_schedule(case: Case, delivery: Delivery) -> bool:
    claim = delivery.message.claim
    if not (claim and claim.before) or _first_copy(case, delivery) is not delivery:
        return False
    if any(
        each.delivery.message.claim.stamped_at == claim.stamped_at
        for each in _states(case)
        if each.delivery.is_accepted and each.arrived_at < delivery.arrived_at
    ):
        return False  # A schedule has a time of its own.
    is_old = delivery.arrived_at - claim.stamped_at > PROMPT
    was_held_up = delivery.arrived_at - delivery.message.made_at > USUAL_TRANSIT
    return is_old and was_held_up and not _fills_a_gap(case, delivery)


def _fills_a_gap(case: Case, delivery: Delivery, *, counts_unanswered: bool = False) -> bool:
    """Whether it is just the change that we knew ourselves to have missed.

    Either the next body by time started from this one's state, which no body had given, or a
    comparison has told of this state since this one's time. A body that starts from the present
    state, and not from the one before the gap, does not fit. A request that was not answered
    200 may have been stored all the same.
    """
    own = delivery.message.claim
    others = [
        each.delivery.message.claim
        for each in _states(case)
        if each.delivery.is_accepted or counts_unanswered
        if each.arrived_at < delivery.arrived_at
        if each.delivery.message.body != delivery.message.body
    ]
    others.sort(key=lambda claim: claim.stamped_at)
    older = [claim for claim in others if claim.stamped_at <= own.stamped_at]
    newer = others[len(older) :]
    if newer and newer[0].before == own.after and not (older and older[-1].after == own.after):
        starts_from_the_present = older and older[-1].after != own.before == newer[-1].after
        return not starts_from_the_present
    return any(
        told.news.message is None
        and told.news.on == own.after.on
        and own.stamped_at < told.news.at < delivery.arrived_at
        and not any(claim.stamped_at < told.news.at for claim in newer)
        for told in case.told
    )


def _states(case: Case) -> list[Sighting]:
    """The bodies that gave this line's state."""
    return [
        each
        for each in case.webhooks()
        if each.delivery.message.claim and each.span.state is not None
    ]


def _first_copy(case: Case, delivery: Delivery) -> Delivery:
    copies = (
        each.delivery
        for each in _states(case)
        if each.delivery.message.body == delivery.message.body
        if each.delivery.is_accepted or each.delivery is delivery
    )
    return next(copies, delivery)


def _made_at(case: Case, sighting: Sighting) -> float:
    """For a listing, when the first of its two reads was made."""
    if sighting.delivery:
        return sighting.delivery.message.made_at
    passes = [run for run in case.record.invocations if run.function == "sync"]
    return [run.start for run in passes if run.end <= sighting.arrived_at][-2]


def _index(span: Span) -> int:
    return span.index
