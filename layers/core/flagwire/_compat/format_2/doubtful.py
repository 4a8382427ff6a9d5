"""Judging an event whose `before` and time may both be stale, by what is already known.

Such a vendor does say truly what a flag is now. It may stamp that with the time of an earlier
edit, or with the time at which a schedule was saved.
"""

from typing import NamedTuple

from flagwire._compat.format_2 import statements
from flagwire._compat.format_2.facts import Fact, Facts, kept, newest, scopes_of, text_of
from flagwire._compat.format_2.flag_rows import InEvent, Standing, value_in
from flagwire.model import times
from flagwire.model.change import flag_type, same
from flagwire.model.event import Aspect, Event, Snapshot
from flagwire.model.notes import fingerprint
from flagwire.model.summary import restate
from flagwire.model.text import digest
from flagwire.model.truncation import fit
from flagwire.state.dating import PROMPT as PROMPT
from flagwire.state.values import ValueOf as ValueOf


class Step(NamedTuple):
    """What the next event in this environment is judged by."""

    vendor_time: str | None
    received_at: str
    # The vendor's id for the flag, which tells a re-created one from the deleted one.
    resource: str | None
    # When this flag was first heard of in this environment.
    since: str
    after: str | None
    # What it claimed to start from, if we had not seen that: an older event may yet explain it.
    gap: str | None
    targeting: str


def judged(event: Event, known: Facts, value_of: ValueOf) -> Event:
    """The event as it should be published. Judging it again changes nothing."""
    scope = statements.scope(event)
    if newest(known, "step", scope).event_id == event.id:
        return event
    event, standing = _retimed(event, known), Standing(known)
    last = max(newest(known, what, scope) for what in ("on", "off", "deleted"))
    if last.order > event.order:
        return event.but(late=True) if _is_told(event, standing) else event
    if standing.enabled(scope) is None:
        return event
    return fit(restate(_compared(event, standing, value_of)))


def facts_of(event: Event, known: Facts) -> Facts:
    scope, after = statements.scope(event), event.after
    last = _step(known, scope)
    is_same_flag = last and last.resource == event.vendor_ids.resource
    step = Step(
        vendor_time=event.vendor_time,
        received_at=event.received_at,
        resource=event.vendor_ids.resource,
        since=last.since if last and is_same_flag else event.occurred_at,
        after=fingerprint(after.enabled, after.value) if after else None,
        gap=None if last and last.after == event.notes.claimed else event.notes.claimed,
        targeting=digest(after and after.targeting)[:12],
    )
    stated = {f"step#{scope}": text_of(event.order, list(step))}
    if last and after and not is_same_flag:
        stated[f"alive#{scope}"] = text_of(event.order, [])
    return stated


def _step(known: Facts, scope: str) -> Step | None:
    fact = newest(known, "step", scope)
    return Step(*fact.data) if fact else None


def _retimed(event: Event, known: Facts) -> Event:
    """Move the event to the right side of those whose order its time misstates."""
    own, stamp = statements.scope(event), event.vendor_time or ""
    if event.notes.version:
        return event  # Its sender has no clock, so there is no time to misstate.
    for scope in scopes_of(known, "step"):
        fact = newest(known, "step", scope)
        step = Step(*fact.data)
        is_stamped_later = stamp > (step.vendor_time or "")
        is_behind = fact.order > event.order
        if step.resource != event.vendor_ids.resource:
            # Two flags of one name never overlap, so any of their stamps shows which came first.
            if is_stamped_later and is_behind:
                event = _after(event, fact)
            elif stamp and not is_stamped_later and event.occurred_at >= step.since:
                event = _before(event, step.since)
        elif scope == own and step.after is None:
            if event.type == "flag.created" and is_stamped_later:
                event = _after(event, fact) if is_behind else event
            elif event.after and event.is_timed_by_arrival and not is_behind:
                event = _before(event, fact.time)
        elif scope == own and not event.is_timed_by_arrival and _follows(event, fact, step):
            event = _after(event, fact)
    return event


def _follows(event: Event, fact: Fact, last: Step) -> bool:
    """Whether the event happened after the last one, although it is not stamped later."""
    stamp = event.occurred_at
    if stamp > fact.time or event.received_at < last.received_at or not event.after:
        return False
    if stamp == last.vendor_time:
        return True  # It repeats the last edit's time.
    if fact.time != last.vendor_time:
        # The last one is timed by its arrival, which is a little later than it happened.
        if stamp > max(last.vendor_time or "", times.shifted(fact.time, -PROMPT)):
            return True
    elif fact.time < times.shifted(last.received_at, -PROMPT):
        return False  # Everything is arriving slowly, so a delay is no sign of a schedule.
    # A schedule going live: it comes long after its stamp, and starts from the present state.
    is_slow = stamp < times.shifted(event.received_at, -PROMPT)
    fills_gap = fingerprint(event.after.enabled, event.after.value) == last.gap
    return is_slow and event.notes.claimed == last.after and not fills_gap


def _after(event: Event, fact: Fact) -> Event:
    return event.but(occurred_at=max(event.received_at, times.shifted(fact.time, times.TICK)))


def _before(event: Event, moment: str) -> Event:
    return event.but(occurred_at=times.shifted(moment, -times.TICK))


def _is_told(event: Event, standing: Standing) -> bool:
    """Whether an overtaken event claims a switch to where the flag was already known to be."""
    scope, after = statements.scope(event), event.after
    last, switched = _step(standing.known, scope), newest(standing.known, "switched", scope)
    if not (last and after and "enabled" in event.changes) or switched.event_id == event.id:
        return False
    other_way = standing.held(not after.enabled, scope)
    return last.since < event.occurred_at and (not other_way or other_way < switched)


def _compared(event: Event, standing: Standing, value_of: ValueOf) -> Event:
    """The event with the known state in place of the vendor's `before`."""
    scope, claimed, after = statements.scope(event), event.before or Snapshot(), event.after
    last, value = _step(standing.known, scope), standing.value(scope)
    if last and last.resource != event.vendor_ids.resource:
        return event  # The deletion of the flag that we know has yet to come.

    known_value = value_in(value)
    if isinstance(known_value, InEvent):
        known_value = value_of(known_value)
    before = claimed.model_copy(update={"enabled": standing.enabled(scope), "value": known_value})
    if after is None:
        return event.but(before=before)

    changes: set[Aspect] = set(event.changes) - {"enabled"}
    if after.enabled is not None and after.enabled != before.enabled:
        changes.add("enabled")
    if not event.truncated and (value.data or not value):
        changes.discard("value")
        if not same(value.data or [None], kept(after.value)):
            changes.add("value")
    # Targeting also changes project-wide, unannounced, so what we know can only refute a claim.
    if last and last.targeting == digest(after.targeting)[:12]:
        changes.discard("targeting")
        before = before.model_copy(update={"targeting": after.targeting})
    # A creation that the flag's other events overtook is still its creation.
    if event.type == "flag.created" and not (last or changes):
        return event
    return event.but(type=flag_type(changes, after), changes=Event.listed(changes), before=before)
