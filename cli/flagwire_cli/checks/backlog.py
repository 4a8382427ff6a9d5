"""Work that is waiting, and the recovery that should be doing it."""

from collections import Counter
from collections.abc import Iterator
from datetime import timedelta
from itertools import chain

from flagwire.model import times
from flagwire.recovery import sweeps
from flagwire.runtime import clock
from flagwire.storage import bucket, parking
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count, when
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import queries

BACKLOG_LIMIT = timedelta(minutes=5)


def last_run(stack: Stack) -> Iterator[Finding]:
    ran_at = stack.statuses.read(sweeps.STATUS).get("at")
    overdue_before = times.stamp(clock.now() - BACKLOG_LIMIT)
    fix = f"check its schedule, and its errors in the log group {stack.log_group}"
    if ran_at:
        text = f"last ran at {when(ran_at)}"
        if ran_at >= overdue_before:
            yield Finding("ok", "recovery", text)
        else:
            yield Finding("problem", "recovery", text, fix)
    elif "AccessLogGroupName" not in stack.outputs:
        # That output came with the same release as the record of runs.
        yield Finding("note", "recovery", "this stack's release records no runs", "deploy again")
    elif stack.updated_at and times.stamp(stack.updated_at) < overdue_before:
        yield Finding("problem", "recovery", "has never finished a run", fix)
    else:
        yield Finding("note", "recovery", "has not run yet; it runs each minute")


def check(stack: Stack) -> Iterator[Finding]:
    waiting: Counter[str] = Counter()
    oldest = "~"  # Sorts after every time.
    pending = (("pending", stamp) for stamp in queries.pending(stack))
    spooled = (("spooled", bucket.received_at(key)) for key in stack.bucket.keys(bucket.SPOOL))
    for stage, stamp in chain(pending, spooled):
        waiting[stage] += 1
        oldest = min(oldest, stamp)
    text = f"{waiting['pending']:,} pending and {waiting['spooled']:,} spooled"
    if not waiting:
        yield Finding("ok", "backlog", text)
    elif oldest >= times.stamp(clock.now() - BACKLOG_LIMIT):
        yield Finding("note", "backlog", f"{text}; recovery runs each minute")
    else:
        fix = f"check recovery's schedule, and its faults in the log group {stack.log_group}"
        yield Finding("problem", "backlog", f"{text}, the oldest since {when(oldest)}", fix)


def kept(stack: Stack) -> Iterator[Finding]:
    """Report kept bodies. Unreadable ones are in a folder for each origin, oldest first."""
    counts: Counter[str] = Counter()
    newest: dict[str, str] = {}
    for key in stack.bucket.keys("unreadable/"):
        folder = key.rpartition("/")[0]
        counts[folder] += 1
        newest[folder] = key
    for folder, key in newest.items():
        text = f"{count(counts[folder], 'unreadable body', 'unreadable bodies')} kept"
        fix = (
            "correct the sender, or upgrade and run `flagwire retry`. To give up on them:"
            f" `aws s3 rm --recursive s3://{stack.settings.bucket}/{folder}/`"
        )
        origin = folder.partition("/")[2]
        yield Finding("problem", origin, f"{text}; the newest: {stack.bucket.reason(key)}", fix)
    truncated = sum(1 for _ in stack.bucket.keys("truncated/"))
    text = f"{counts.total():,} unreadable and {truncated:,} from truncated events"
    yield Finding("note" if counts else "ok", "kept bodies", text)


def set_aside(stack: Stack) -> Iterator[Finding]:
    """Report deliveries that recovery gave up on, and parked requests."""
    for vendor, number in _count_by_vendor(stack, bucket.STUCK).items():
        text = f"{count(number, 'delivery', 'deliveries')} kept failing in recovery, and wait"
        yield Finding("problem", vendor, f"{text} under {bucket.STUCK}", "run `flagwire retry`")
    for vendor, number in _count_by_vendor(stack, parking.PREFIX).items():
        text = f"{count(number, 'request')} parked until the secret can be read"
        yield Finding("note", vendor, text)


def _count_by_vendor(stack: Stack, prefix: str) -> Counter[str]:
    return Counter(parking.vendor_of(key) for key in stack.bucket.keys(prefix))
