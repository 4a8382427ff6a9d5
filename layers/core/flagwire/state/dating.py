"""Giving an event its place among the facts that are already recorded.

Facts are dated by two clocks. Most have the vendor's time, but what sync read has ours, and so has
an event whose own time could not be believed. If the clocks differ, those do not sort truly. So
every fact also keeps its `stamp`, which is its moment by the vendor's clock, and a new event is
moved until it is on the right side of each of them.

For example, a vendor's clock is an hour behind. Sync reads a flag at 10:00, and stamps that 09:00.
A switch then arrives at 10:10, dated 09:10. Its stamp is the later, so it is moved to 10:10.
"""

from collections.abc import Collection
from datetime import datetime, timedelta

from flagwire.model import times
from flagwire.state.when import NO_COUNT, When

# Between stamps this close, the vendor's sequence number decides the order. It may stamp a change
# when its transaction starts, and number it when that ends.
RACE = timedelta(milliseconds=999)
# A webhook that is not retried or scheduled arrives within this long of its change.
PROMPT = timedelta(seconds=10)


def placed(new: When, recorded: Collection[When]) -> When:
    """`new`, moved as little as will put it in the order of the vendor's clock."""
    if not new.stamp:
        return new
    stamped = [each for each in recorded if each.stamp]
    later = [each for each in stamped if _is_later(each, than=new)]
    earlier = [each for each in stamped if not _is_later(each, than=new)]
    if later and new > min(later):
        new = _before(new, min(later))
    if earlier and new < max(earlier):
        new = after(new, max(earlier))
        if later and max(earlier) < min(later) < new:
            # Those two were dated by different clocks, so there is less room than the stamps say.
            new = new._replace(time=times.shifted(max(earlier).time, times.TICK))
    return new


def after(new: When, other: When) -> When:
    """As long after `other` as their stamps are apart, and if possible no later than it arrived."""
    gap = between(other.stamp, new.stamp) if new.stamp > other.stamp > "" else timedelta()
    in_step = min(times.shifted(other.time, gap), new.heard_at)
    return new._replace(time=max(in_step, times.shifted(other.time, times.TICK)))


def is_prompt(when: When) -> bool:
    """Whether it arrived at about the time that it is stamped."""
    return bool(when.stamp) and abs(between(when.stamp, when.heard_at)) <= PROMPT


def _before(new: When, other: When) -> When:
    gap = max(between(new.stamp, other.stamp), times.TICK)
    return new._replace(time=times.shifted(other.time, -gap))


def _is_later(recorded: When, than: When) -> bool:
    are_counted = all(
        each.sequence != NO_COUNT and not each.is_comparison for each in (recorded, than)
    )
    is_later_by_count = are_counted and recorded.sequence > than.sequence
    if _was_clock_put_back(recorded, than) and not is_later_by_count:
        return False
    is_race = are_counted and recorded.rank == than.rank
    if is_race and abs(between(recorded.stamp, than.stamp)) <= RACE:
        return is_later_by_count
    return recorded._replace(time=recorded.stamp) > than._replace(time=than.stamp)


def _was_clock_put_back(recorded: When, new: When) -> bool:
    """The vendor's clock was well ahead of ours then, and agrees with ours now."""
    if recorded.stamp <= recorded.heard_at or new.heard_at < recorded.heard_at:
        return False
    return between(recorded.heard_at, recorded.stamp) > times.MAX_AHEAD and is_prompt(new)


def between(earlier: str, later: str) -> timedelta:
    return datetime.fromisoformat(later) - datetime.fromisoformat(earlier)
