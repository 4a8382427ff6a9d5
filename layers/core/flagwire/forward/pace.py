"""When a destination may next be called. Times are epoch seconds."""

from flagwire.destination_kit.kind import Kind, Quota
from flagwire.storage.destination_status import Status
from flagwire.storage.outbox import Entry

RETRY_FOR_SECONDS = 12 * 3600
FIRST_BACK_OFF_SECONDS = 2
# The longest that a failure holds up the whole destination, and the one event.
MAX_PAUSE_SECONDS = 15
MAX_BACK_OFF_SECONDS = 60
MAX_RETRY_AFTER_SECONDS = 3600
# After so many failures in a row, the fault is taken to be the destination's and not the events'.
FAILURES_WHEN_DOWN = 3
# A post of so many events shows that a bulk edit is under way. The next waits for more of it.
BULK_EVENTS, GATHER_SECONDS = 5, 10
# Into how many posts a chat's backlog is split, if its quota allows.
POSTS_FOR_A_BACKLOG = 4


def count_post(status: Status, kind: Kind, now: float) -> None:
    """Keep the service's interval, and its quota.

    Spending a quota as fast as it allows would leave minutes of silence, and a kill switch would
    wait them out. So a third can be spent at once, and the rest comes back a post at a time.
    """
    status.free_at = now + kind.interval_seconds
    if quota := kind.quota:
        status.quota_whole_at = max(status.quota_whole_at, now) + _seconds_a_post(quota)
        one_to_spare_at = status.quota_whole_at - (_burst(quota) - 1) * _seconds_a_post(quota)
        status.free_at = max(status.free_at, one_to_spare_at)


def posts_to_spare(status: Status, kind: Kind, now: float) -> int:
    if kind.quota is None:
        return POSTS_FOR_A_BACKLOG
    spent = max(0, status.quota_whole_at - now) / _seconds_a_post(kind.quota)
    return max(1, min(int(_burst(kind.quota) - spent), POSTS_FOR_A_BACKLOG))


def gather(status: Status, now: float) -> None:
    status.free_at = max(status.free_at, now + GATHER_SECONDS)


def count_success(status: Status, now: float) -> None:
    if status.failures_in_a_row >= FAILURES_WHEN_DOWN:
        status.recovered_at = now
    status.failures_in_a_row = 0


def count_failure(status: Status, retry_after: float | None, now: float) -> None:
    status.failures_in_a_row += 1
    asked = min(retry_after or 0, MAX_RETRY_AFTER_SECONDS)
    pause = min(_back_off(status.failures_in_a_row), MAX_PAUSE_SECONDS)
    status.free_at = max(status.free_at, now + max(asked, pause))


def due_at(entry: Entry, status: Status) -> float:
    """An event that failed waits by itself, unless the destination was down and is now back."""
    if entry.failed_at <= status.recovered_at:
        return 0
    return entry.failed_at + _back_off(entry.failures)


def has_run_out(entry: Entry, now: float) -> bool:
    return now >= entry.first_tried_at + RETRY_FOR_SECONDS


def _back_off(failures: float) -> float:
    return float(min(FIRST_BACK_OFF_SECONDS * 2 ** min(failures - 1, 10), MAX_BACK_OFF_SECONDS))


def _burst(quota: Quota) -> int:
    return max(1, quota.posts // 3)


def _seconds_a_post(quota: Quota) -> float:
    """One post of each quota is left over, for `forward test` and for clocks that differ."""
    return quota.seconds / max(1, quota.posts - _burst(quota) - 1)
