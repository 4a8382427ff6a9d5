"""Recovering lost webhooks from a vendor's log. Each event gets the id that its webhook would."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.state.comparisons import GRACE
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.client import Client
from flagwire.sync.source import Source
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.reader import LogEntry, LogWindow

# An entry can appear in a log later than it is dated.
OVERLAP = timedelta(minutes=10)
# How many delivered entries the checkpoint lists, so that the overlap does not repeat them.
MAX_RECENT = 1000


def catch_up(
    api: Client,
    log: Callable[[Client, LogWindow], Iterator[LogEntry]],
    source: Source,
    memory: Checkpoint,
    deliver: Callable[[bytes], None],
) -> str | None:
    """Deliver each new entry that is at least a minute old, oldest first.

    `memory` is the checkpoint. It is updated after each entry, so a run can stop at any point.
    Returns what the user should know about how the log was read, if anything.
    """
    checkpoint = memory
    since = _parsed(max(checkpoint.started_at, times.shifted(checkpoint.log_through, -OVERLAP)))
    until = _parsed(checkpoint.log_until) if checkpoint.log_until else clock.now() - GRACE
    notes: list[str] = []
    # The checkpoint goes by our clock, and the log by the vendor's.
    offset = timedelta(seconds=checkpoint.clock_offset)
    window = LogWindow(since + offset, until + offset, source.webhook_url, notes.append)
    try:
        listed = {entry.id: entry._replace(time=entry.time - offset) for entry in log(api, window)}
    except OutOfTime:
        # Logs run newest first. To start from the oldest, the next run tries half as long a span.
        through = _parsed(checkpoint.log_through)
        if not window.is_empty:
            checkpoint.log_until = times.stamp(through + (until - through) / 2)
        raise
    try:
        for entry in sorted(listed.values(), key=lambda entry: (entry.time, entry.id)):
            is_wanted = not entry.projects or any(map(source.wants, entry.projects))
            if is_wanted and since <= entry.time <= until and entry.id not in checkpoint.log_recent:
                if api.deadline.passed:
                    raise OutOfTime
                _deliver(entry, deliver)
                checkpoint.log_recent[entry.id] = times.stamp(entry.time)
                checkpoint.log_through = max(checkpoint.log_through, times.stamp(entry.time))
        checkpoint.log_through = max(checkpoint.log_through, times.stamp(until))
        checkpoint.log_until = None
    finally:
        _forget_old_entries(checkpoint)
    return "; ".join(dict.fromkeys(notes)) or None


def _forget_old_entries(checkpoint: Checkpoint) -> None:
    """Keep only the delivered entries that the next run's overlap will list again."""
    oldest = times.shifted(checkpoint.log_through, -OVERLAP)
    recent = [(id_, time) for id_, time in checkpoint.log_recent.items() if time >= oldest]
    checkpoint.log_recent = dict(recent[-MAX_RECENT:])


def _deliver(entry: LogEntry, deliver: Callable[[bytes], None]) -> None:
    try:
        body = entry.body()
    except ApiError as error:
        if error.status in (403, 404):
            # This entry must not hold up the others. Comparison will find what it changed.
            return
        raise
    deliver(json.dumps(body).encode())


def _parsed(stamp: str) -> datetime:
    return datetime.fromisoformat(stamp)
