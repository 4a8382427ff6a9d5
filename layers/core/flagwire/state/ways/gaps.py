"""States that a flag must have been in, although no webhook has yet said so.

A webhook says "from off to on", and we had the flag as on. So it was off at some time before that
webhook, and the one that said so is lost or delayed. If an older webhook now gives that very state,
it fills the gap: it is the delayed one, and not a schedule going live.
"""

from flagwire.model.event import Event
from flagwire.model.notes import fingerprint
from flagwire.state import statements
from flagwire.state.facts import Gap, Report
from flagwire.state.when import When

MAX_GAPS = 8


def state_of(event: Event) -> str | None:
    """A fingerprint of the state that the event gives. `Notes.claimed` is one of its `before`."""
    return fingerprint(event.after.enabled, event.after.value) if event.after else None


def filled_by(event: Event, last: Report | None) -> Gap | None:
    for gap in last.gaps if last else ():
        if gap.state is None:
            is_that_state = gap.enabled == statements.shown(event)
        else:
            is_that_state = gap.state == state_of(event)
        is_in_time = gap.since <= (event.vendor_time or "") <= gap.until
        if is_that_state and is_in_time and not _follows_the_present(event, gap, last):
            return gap
    return None


def _follows_the_present(event: Event, gap: Gap, last: Report | None) -> bool:
    """It starts from the present state, and not from the one before the gap."""
    claimed = event.notes.claimed
    return last is not None and claimed == last.state and gap.preceding_state not in (None, claimed)


def after_webhook(event: Event, when: When, last: Report | None) -> tuple[Gap, ...]:
    """The gaps, less any that the event fills, and with any that its `before` reveals."""
    filled = filled_by(event, last)
    gaps = [gap for gap in (last.gaps if last else ()) if gap is not filled]
    if last is None or when > last.when:
        expected, since = (last.state, last.stated_time or "") if last else (None, "")
    elif filled:
        expected, since = filled.preceding_state, filled.since
    else:
        return tuple(gaps)  # We do not know what came before it.
    if event.notes.claimed and event.notes.claimed != expected:
        gaps.append(Gap(None, event.notes.claimed, expected, until=when.stamp, since=since))
    return tuple(gaps[-MAX_GAPS:])


def after_comparison(event: Event, when: When, last: Report) -> tuple[Gap, ...]:
    """A comparison tells of a switch whose webhook may yet come."""
    gap = Gap(statements.shown(event), None, preceding_state=None, until=when.stamp)
    return (*last.gaps, gap)[-MAX_GAPS:]
