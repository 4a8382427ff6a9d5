"""Lost webhooks, from a vendor's log. They get the ids that their webhooks would have."""

import json
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.state.unreported import GRACE
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.client import Client
from flagwire.sync.source import Source
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.reader import LogEntry, LogWindow

# An entry can appear in a log later than it is dated.
OVERLAP = timedelta(minutes=10)
MAX_RECENT = 1000


def catch_up(
    api: Client,
    log: Callable[[Client, LogWindow], Iterator[LogEntry]],
    source: Source,
    memory: Checkpoint,
    deliver: Callable[[bytes], None],
) -> str | None:
    """Deliver each entry that is a minute old, oldest first. `memory` follows each step.

    Returns what the user should know about how the log was read, if anything.
    """
    since = _parsed(max(memory.started_at, times.shifted(memory.log_through, -OVERLAP)))
    until = _parsed(memory.log_until) if memory.log_until else clock.now() - GRACE
    notes: list[str] = []
    window = LogWindow(since, until, source.webhook_url, notes.append)
    try:
        listed = {entry.id: entry for entry in log(api, window)}
    except OutOfTime:
        # Logs run newest first. To start from the oldest, the next run tries half as long a span.
        through = _parsed(memory.log_through)
        if not window.is_empty:
            memory.log_until = times.stamp(through + (until - through) / 2)
        raise
    try:
        for entry in sorted(listed.values(), key=lambda each: (each.time, each.id)):
            is_wanted = not entry.projects or any(map(source.wants, entry.projects))
            if is_wanted and since <= entry.time <= until and entry.id not in memory.log_recent:
                if api.deadline.passed:
                    raise OutOfTime
                _deliver(entry, deliver)
                memory.log_recent[entry.id] = times.stamp(entry.time)
                memory.log_through = max(memory.log_through, times.stamp(entry.time))
        memory.log_through, memory.log_until = max(memory.log_through, times.stamp(until)), None
    finally:
        oldest = times.shifted(memory.log_through, -OVERLAP)
        recent = [(id_, time) for id_, time in memory.log_recent.items() if time >= oldest]
        memory.log_recent = dict(recent[-MAX_RECENT:])
    return "; ".join(dict.fromkeys(notes)) or None


def _deliver(entry: LogEntry, deliver: Callable[[bytes], None]) -> None:
    try:
        body = entry.body()
    except ApiError as error:
        if error.status in (403, 404):
            return  # It must not hold up the others. Comparison will find what it changed.
        raise
    deliver(json.dumps(body).encode())


def _parsed(stamp: str) -> datetime:
    return datetime.fromisoformat(stamp)
