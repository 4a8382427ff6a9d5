"""When a destination may next be called. Times are epoch seconds."""

from flagwire.destination_kit.kind import Kind, Quota
from flagwire.storage.destination_status import Status
from flagwire.storage.outbox import Entry

RETRY_FOR_SECONDS = 12 * 3600
FIRST_BACK_OFF_SECONDS = 2
# After a failure the whole destination pauses, for at most this long unless it asks for longer.
MAX_PAUSE_SECONDS = 15
# The entry that failed waits for up to this long. It is more than a pause, so others get a turn.
MAX_BACK_OFF_SECONDS = 30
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
    wait them out. So this is a token bucket: it holds a third of the quota, and refills a post at a
    time. All that is stored of it is when it will be full.
    """
    status.free_at = now + kind.interval_seconds
    if quota := kind.quota:
        status.bucket_full_at = max(status.bucket_full_at, now) + _seconds_a_post(quota)
        next_token_at = status.bucket_full_at - (_bucket_size(quota) - 1) * _seconds_a_post(quota)
        status.free_at = max(status.free_at, next_token_at)


def posts_to_spare(status: Status, kind: Kind, now: float) -> int:
    if kind.quota is None:
        return POSTS_FOR_A_BACKLOG
    spent = max(0, status.bucket_full_at - now) / _seconds_a_post(kind.quota)
    return max(1, min(int(_bucket_size(kind.quota) - spent), POSTS_FOR_A_BACKLOG))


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
    """An entry that has failed backs off, unless the destination was down and is now back."""
    if not entry.failures or entry.failed_at <= status.recovered_at:
        return 0
    return entry.failed_at + _back_off(entry.failures)


def has_run_out(entry: Entry, now: float) -> bool:
    return now >= entry.queued_at + RETRY_FOR_SECONDS


def _back_off(failures: float) -> float:
    return float(min(FIRST_BACK_OFF_SECONDS * 2 ** min(failures - 1, 10), MAX_BACK_OFF_SECONDS))


def _bucket_size(quota: Quota) -> int:
    return max(1, quota.posts // 3)


def _seconds_a_post(quota: Quota) -> float:
    """One post of each quota is left over, for `forward test` and for clocks that differ."""
    return quota.seconds / max(1, quota.posts - _bucket_size(quota) - 1)
