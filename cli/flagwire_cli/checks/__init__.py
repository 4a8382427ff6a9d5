"""What `doctor` looks at."""

import json
from collections import Counter
from collections.abc import Callable, Iterator
from datetime import datetime, timedelta
from functools import partial
from itertools import chain, islice
from typing import Literal, NamedTuple

from botocore.exceptions import BotoCoreError, ClientError

from flagwire import bucket, store, times, vendors
from flagwire.bus import Bus
from flagwire.connections import MIN_REFRESH_SECONDS
from flagwire.normalize import PING_NAME
from flagwire_cli import parameters, queries
from flagwire_cli.problem import explain
from flagwire_cli.stack import Stack
from flagwire_cli.terminal import count, when

BACKLOG_LIMIT = timedelta(minutes=5)
DELIVERY_DAYS = 30
# Whoever finds the URL can invent names without end, and evaluations follow end-user traffic.
MAX_REFUSAL_KINDS = 50
MAX_EVALUATIONS_READ = 1000
REFUSAL_FIXES = {
    "signature missing": "turn on signing in the vendor's webhook settings",
    "signature wrong": "if the vendor's secret changed, run `flagwire connect {} --rotate`",
    "signature expired": "check the sender's clock, or raise SignatureToleranceSeconds",
    "unknown connection": "correct the URL at the vendor, or run `flagwire connect {}`",
    "connection malformed": "correct the JSON in the connection's parameter",
    "secret empty": "run `flagwire connect {}`",
    "body over 4 MiB": "make the flag smaller, for instance by moving targets into a segment",
}
# The refusals that a new secret explains, and how long after it was set they may still come.
# A wrong signature gets no grace, or a secret pasted wrongly would look like one just mended.
GRACE_SECONDS = {
    "signature wrong": 0,
    **dict.fromkeys(
        ("unknown connection", "secret empty", "connection malformed"), MIN_REFRESH_SECONDS
    ),
}
OUTAGE_FIX = "check AWS's health, then compare `flagwire events` with the vendor's audit log"


class Finding(NamedTuple):
    level: Literal["ok", "note", "problem"]
    subject: str
    text: str
    fix: str | None = None


def run(stack: Stack, since: datetime) -> Iterator[Finding]:
    delivered: dict[str, str] = {}
    checks: dict[str, Callable[[Stack], Iterator[Finding]]] = {
        "stack": _stack,
        "bus": _bus,
        "connections": partial(_connections, delivered=delivered),
        "refusals": partial(_refusals, since=since, delivered=delivered),
        "backlog": _backlog,
        "kept bodies": _kept,
    }
    for subject, check in checks.items():
        try:
            yield from check(stack)
        except (BotoCoreError, ClientError) as error:
            fix = "grant the operator policy in docs/cli.md, or restore what is missing"
            yield Finding("problem", subject, f"cannot check: {explain(error)}", fix)


def _stack(stack: Stack) -> Iterator[Finding]:
    text = f"{stack.settings.stack} is {stack.status}"
    if "FAILED" in stack.status or "ROLLBACK" in stack.status:
        yield Finding("problem", "stack", text, "read the stack's events, then `sam deploy` again")
    else:
        yield Finding("note" if "PROGRESS" in stack.status else "ok", "stack", text)


def _bus(stack: Stack) -> Iterator[Finding]:
    name = stack.settings.bus
    if not Bus(stack.aws, name).exists():
        fix = "create it again with its rules, then `flagwire replay --since` the time it went"
        yield Finding("problem", "bus", f"{name} does not exist, so no rule can fire", fix)
        return
    pages = stack.aws.events.get_paginator("list_rules").paginate(EventBusName=name)
    rules = sum(rule["State"] != "DISABLED" for page in pages for rule in page["Rules"])
    text = f"{name} has {count(rules, 'enabled rule')}"
    yield Finding("ok", "bus", text) if rules else Finding("note", "bus", text, "see docs/rules.md")


def _connections(stack: Stack, delivered: dict[str, str]) -> Iterator[Finding]:
    found = {f"{vendor}/{name}": each for vendor, name, each in parameters.every(stack)}
    if not found:
        text = "there are none, so every request is refused"
        yield Finding("problem", "connections", text, "run `flagwire connect VENDOR`")
        return
    delivered |= _last_deliveries(stack, set(found))
    for origin, connection in found.items():
        words = origin.replace("/", " ")
        if connection is None:
            fix = f"correct the parameter, or `flagwire disconnect {words}` and connect again"
            yield Finding("problem", origin, "its parameter holds malformed JSON", fix)
            continue
        if not connection.secrets:
            yield Finding(
                "problem", origin, "its secret is empty", f"run `flagwire connect {words}`"
            )
            continue
        scheme = vendors.load(origin.partition("/")[0]).scheme
        if objection := scheme.objection(connection.secrets[0]):
            fix = f"run `flagwire connect {words} --rotate`"
            yield Finding("problem", origin, f"its secret cannot be relied on: {objection}", fix)
        elif origin in delivered:
            yield Finding("ok", origin, f"last event from the vendor at {when(delivered[origin])}")
        else:
            text = f"has a secret, but no event from the vendor in {DELIVERY_DAYS} days"
            yield Finding("note", origin, text)
        if len(connection.secrets) > 1:
            fix = f"once the vendor has the new one, `flagwire connect {words} --finish-rotation`"
            yield Finding("note", origin, f"{len(connection.secrets)} secrets are valid", fix)


def _last_deliveries(stack: Stack, origins: set[str]) -> dict[str, str]:
    """`send` signs with our copy of the secret, so its pings say nothing about the vendor's."""
    since = times.stamp(times.now() - timedelta(days=DELIVERY_DAYS))
    latest: dict[str, str] = {}
    for lane in store.LANES:
        unheard = set(origins)
        arrivals = queries.arrivals(stack, lane, since, newest_first=True)
        for arrival in islice(arrivals, None if lane == store.CHANGES else MAX_EVALUATIONS_READ):
            event = queries.event(stack, arrival.id) if arrival.origin in unheard else None
            if event and event.vendor_event != PING_NAME:
                latest[arrival.origin] = max(latest.get(arrival.origin, ""), arrival.stored_at)
                unheard.remove(arrival.origin)
            if not unheard:
                break
    return latest


def _refusals(stack: Stack, since: datetime, delivered: dict[str, str]) -> Iterator[Finding]:
    """Read from the log, since refusing a request makes no AWS call."""
    counts: Counter[tuple[str, str]] = Counter()
    last: dict[tuple[str, str], str] = {}
    for vendor, name, reason, stamp in _refused_requests(stack, since):
        kind = (f"{vendor}/{name or 'NAME'}", reason)
        if kind not in counts and len(counts) >= MAX_REFUSAL_KINDS:
            kind = (f"{vendor}/NAME", reason)
        counts[kind] += 1
        last[kind] = max(last.get(kind, ""), stamp)
    for (origin, reason), number in sorted(counts.items()):
        text = (
            f"{count(number, 'request')} refused ({reason}), last at {when(last[origin, reason])}"
        )
        if delivered.get(origin, "") > last[origin, reason]:
            yield Finding("note", origin, f"{text}; the vendor has delivered since")
        elif _is_mended(stack, origin, reason, last[origin, reason]):
            yield Finding("note", origin, f"{text}, before the present secret took effect")
        else:
            fix = REFUSAL_FIXES.get(reason, OUTAGE_FIX).format(origin.replace("/", " "))
            yield Finding("problem", origin, text, fix)
    if not counts:
        yield Finding("ok", "refusals", f"none since {when(times.stamp(since))}")


def _is_mended(stack: Stack, origin: str, reason: str, refused_at: str) -> bool:
    changed = parameters.changed_at(stack, *origin.split("/")) if reason in GRACE_SECONDS else None
    if changed is None:
        return False
    return times.stamp(changed + timedelta(seconds=GRACE_SECONDS[reason])) > refused_at


def _refused_requests(stack: Stack, since: datetime) -> Iterator[tuple[str, str | None, str, str]]:
    for outcome in ("rejected", "unavailable"):
        paginator = stack.aws.client("logs").get_paginator("filter_log_events")
        pages = paginator.paginate(
            logGroupName=stack.log_group,
            startTime=times.to_milliseconds(since),
            filterPattern=outcome,
        )
        for entry in (entry for page in pages for entry in page["events"]):
            try:
                line = json.loads(entry["message"])
            except ValueError:
                continue
            if isinstance(line, dict) and line.get("outcome") == outcome:
                stamp = times.stamp(times.from_milliseconds(entry["timestamp"]))
                yield line["vendor"], line.get("connection"), line["reason"], stamp


def _backlog(stack: Stack) -> Iterator[Finding]:
    waiting: Counter[str] = Counter()
    oldest = "~"
    pending = (("pending", stamp) for stamp in queries.pending(stack))
    spooled = (("spooled", bucket.received_at(key)) for key in stack.bucket.keys("spool/"))
    for place, stamp in chain(pending, spooled):
        waiting[place] += 1
        oldest = min(oldest, stamp)
    text = f"{waiting['pending']:,} pending and {waiting['spooled']:,} spooled"
    if not waiting:
        yield Finding("ok", "backlog", text)
    elif oldest >= times.stamp(times.now() - BACKLOG_LIMIT):
        yield Finding("note", "backlog", f"{text}; recovery runs each minute")
    else:
        fix = f"check recovery's schedule, and its faults in the log group {stack.log_group}"
        yield Finding("problem", "backlog", f"{text}, the oldest since {when(oldest)}", fix)


def _kept(stack: Stack) -> Iterator[Finding]:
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
            f" aws s3 rm --recursive s3://{stack.settings.bucket}/{folder}/"
        )
        origin = folder.partition("/")[2]
        yield Finding("problem", origin, f"{text}; the newest: {stack.bucket.reason(key)}", fix)
    truncated = sum(1 for _ in stack.bucket.keys("truncated/"))
    text = f"{counts.total():,} unreadable and {truncated:,} from truncated events"
    yield Finding("note" if counts else "ok", "kept bodies", text)
