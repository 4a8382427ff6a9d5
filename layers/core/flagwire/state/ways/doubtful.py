"""A vendor that says truly what a flag is now, but not always what it was, or when it changed.

Its `before` may be left over from an earlier edit, so known state corrects that. Its stamp is wrong
for a deletion, for a write of the value alone, and for a schedule. An event that is open to these
doubts has `claimed` in its notes.
"""

from collections.abc import Iterable
from datetime import timedelta

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.state import dating, statements
from flagwire.state.facts import Facts, Mark, Report, at
from flagwire.state.record import PROJECT, Record
from flagwire.state.values import ValueOf
from flagwire.state.ways import correction, gaps
from flagwire.state.ways.reliable import Reliable
from flagwire.state.when import When

MAX_EARLIER_TIMES = 8


class Doubtful(Reliable):
    def margin(self, event: Event) -> timedelta | None:
        return super().margin(event) if event.notes.claimed is None else None

    def restamped(self, event: Event, when: When, record: Record) -> When:
        if event.notes.claimed is None or not when.stamp:
            return when
        last = record[statements.scope(event)].report
        if successor := _later_flag_began(event, when, record):
            is_deletion = event.type == "flag.deleted"
            return _deletion_dated_before(successor, when, record) if is_deletion else when
        if last and last.is_deletion and last.resource == event.vendor_ids.resource:
            # This flag has been deleted, so whatever else is said of it came before.
            return when._replace(stamp=min(when.stamp, last.when.stamp or when.stamp))
        if event.type == "flag.deleted":
            # It is stamped with the last edit's time, and comes after all else about its flag.
            return _as_of_arrival(when, record.moments())
        if _is_value_written_alone(when, last) or _is_schedule_going_live(event, when, record):
            recorded = record.moments([statements.scope(event), PROJECT])
            return _as_of_arrival(
                when, [each for each in recorded if each.heard_at <= when.heard_at]
            )
        return when

    def corrected(self, event: Event, when: When, record: Record, value_of: ValueOf) -> Event:
        scope = statements.scope(event)
        facts, known = record[scope], record.known(scope)
        if event.notes.claimed is None or known is None:
            return event
        if facts.report and facts.report.resource not in (None, event.vendor_ids.resource):
            return event  # What is known is of another flag with this key.
        if known.when < when:
            is_claim_repeated = _is_stated_again(event, facts.report)
            return correction.against_known(event, record, value_of, may_erase=is_claim_repeated)
        # It was overtaken, so the last switch is all that is known of the flag before it.
        switch = facts.switch
        is_already_so = switch and switch.when < when and switch.enabled == statements.shown(event)
        has_other_news = event.changes != ["enabled"] or gaps.filled_by(event, facts.report)
        if is_already_so and statements.is_switch(event) and has_other_news:
            return correction.without_switch(event)
        return event

    def stated_by(self, event: Event, when: When, record: Record) -> Record:
        stated, scope = super().stated_by(event, when, record), statements.scope(event)
        facts = record[scope]
        if at(facts.report).event_id == event.id:
            return stated
        if event.via == "comparison" and statements.is_switch(event):
            report = _after_comparison(event, when, facts.report or Report(when))
        elif event.notes.claimed is not None:
            report = _after_webhook(event, when, facts.report)
        else:
            return stated
        is_another_flag = facts.report and facts.report.resource != report.resource
        alive = Mark(when) if is_another_flag and event.after else None
        return stated.merged(Record({scope: Facts(report=report, alive=alive)}))


def _later_flag_began(event: Event, when: When, record: Record) -> When | None:
    """If the event's flag has since been made anew, the first that we know of the new one.

    Two flags of one key never overlap, so any of their stamps shows which came first.
    """
    reports = (facts.report for facts in record.scopes.values() if facts.report)
    later = [
        each.when
        for each in reports
        if each.resource not in (None, event.vendor_ids.resource) and each.when.stamp >= when.stamp
    ]
    created = (at(facts.created) for facts in record.scopes.values())
    found = (each for each in created if each.stamp > when.stamp and (later or each.is_comparison))
    return min([*later, *found], default=None)


def _deletion_dated_before(successor: When, deletion: When, record: Record) -> When:
    """The deletion, dated by its arrival or just before the next flag began, whichever is first."""
    heard = (each for each in record.moments() if each.heard_at <= deletion.heard_at)
    arrived = _as_of_arrival(deletion, heard)
    if arrived.time < successor.time and arrived.stamp < successor.stamp:
        return arrived
    time, stamp = (times.shifted(each, -times.TICK) for each in (successor.time, successor.stamp))
    return deletion._replace(time=time, stamp=stamp)


def _is_value_written_alone(when: When, last: Report | None) -> bool:
    """An edit at 10:00 is stamped 10:00, and so is a write of only the value at 10:30."""
    return (
        last is not None and when.stamp == last.stated_time and when.heard_at >= last.when.heard_at
    )


def _is_stated_again(event: Event, last: Report | None) -> bool:
    """Whether an earlier body stated the same time, so that this one repeats that one's claim."""
    return last is not None and event.vendor_time in (last.stated_time, *last.earlier_times)


def _is_schedule_going_live(event: Event, when: When, record: Record) -> bool:
    """A schedule saved at 10:00 goes live at 11:00, and is stamped 10:00.

    A webhook that was delayed for an hour looks the same. Hiding a switch is the worse mistake, so
    it counts as delayed only on evidence, such as that its state fills a gap (see `gaps`).
    """
    last = record[statements.scope(event)].report
    if event.type in ("flag.created", "flag.deleted") or event.after is None:
        return False
    if last is None or when.stamp > last.when.stamp:
        return False  # Nothing is stamped later, so it is the newest in either case.
    if when.heard_at < last.when.heard_at:
        return False  # It arrived first, and has been waiting for recovery.
    if gaps.filled_by(event, last) or _is_stated_again(event, last):
        return False
    if event.is_timed_by_arrival and when.stamp < when.heard_at:
        return True  # Its vendor's module found it too old to be a mere delay.
    # A short schedule starts from the present state, and comes slowly while others come at once.
    # The time for which a comparison was held is not a delay of webhooks.
    last_delay = timedelta()
    if not last.when.is_comparison:
        last_delay = dating.between(last.when.stamp, last.when.heard_at)
    is_slow = dating.between(when.stamp, when.heard_at) > last_delay + dating.PROMPT
    starts_from_the_present = last.when.is_comparison or event.notes.claimed == last.state
    return is_slow and last_delay <= dating.PROMPT and starts_from_the_present


def _as_of_arrival(when: When, earlier: Iterable[When]) -> When:
    """Dated by its arrival, and stamped so that it follows those facts."""
    last_stamp = max((each.stamp for each in earlier), default="")
    stamp = times.shifted(last_stamp, times.TICK) if last_stamp > when.stamp else when.stamp
    return when._replace(time=when.heard_at, stamp=stamp)


def _after_webhook(event: Event, when: When, last: Report | None) -> Report:
    open_gaps = gaps.after_webhook(event, when, last)
    if last and when < last.when:
        earlier_times = _with_time(last.earlier_times, event.vendor_time)
        return last._replace(earlier_times=earlier_times, gaps=open_gaps)
    return Report(
        when,
        state=gaps.state_of(event),
        targeting=correction.targeting_digest(event.after),
        resource=event.vendor_ids.resource,
        stated_time=event.vendor_time,
        earlier_times=_with_time(last.earlier_times, last.stated_time) if last else (),
        gaps=open_gaps,
        is_deletion=event.after is None,
    )


def _after_comparison(event: Event, when: When, last: Report) -> Report:
    open_gaps = gaps.after_comparison(event, when, last)
    return last._replace(when=when, state=None, gaps=open_gaps, is_deletion=False)


def _with_time(earlier: tuple[str, ...], time: str | None) -> tuple[str, ...]:
    return earlier if time is None or time in earlier else (*earlier, time)[-MAX_EARLIER_TIMES:]
