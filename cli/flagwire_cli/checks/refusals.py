"""Requests that a vendor's function refused."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire.storage import parking
from flagwire.storage.connections import MIN_REFRESH_SECONDS
from flagwire_cli.checks import log_lines
from flagwire_cli.checks.finding import Finding
from flagwire_cli.checks.tally import Tally
from flagwire_cli.console.terminal import count, when
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import Stack

# Whoever finds the URL can invent names without end.
MAX_REFUSAL_KINDS = 50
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
# A request's log line is written when it is answered, up to this long after it arrived.
LOGGED_WITHIN = timedelta(seconds=5)
OUTAGE_FIX = "check AWS's health, then compare `flagwire events` with the vendor's audit log"


class _Refusal(NamedTuple):
    vendor: str
    connection: str | None
    reason: str
    stamp: str
    is_parked: bool


class _Kind(NamedTuple):
    """Refusals of the same kind share a finding."""

    origin: str
    reason: str
    is_parked: bool


def check(stack: Stack, since: datetime, delivered: dict[str, str]) -> Iterator[Finding]:
    """Report refused requests. Only the log has them, since refusing makes no AWS call."""
    tallies: defaultdict[_Kind, Tally] = defaultdict(Tally)
    for refusal in _refusals(stack, since):
        origin = f"{refusal.vendor}/{refusal.connection or 'NAME'}"
        kind = _Kind(origin, refusal.reason, refusal.is_parked)
        if kind not in tallies and len(tallies) >= MAX_REFUSAL_KINDS:
            kind = kind._replace(origin=f"{refusal.vendor}/NAME")
        tallies[kind].add(refusal.stamp)
    for (origin, reason, is_parked), tally in sorted(tallies.items()):
        requests = count(tally.requests, "request")
        text = f"{requests} refused ({reason}), last at {when(tally.last_at)}"
        last_delivered = delivered.get(origin, "")
        if last_delivered > tally.last_at:
            yield Finding("note", origin, f"{text}; the vendor has delivered since")
        elif is_parked and _was_recovered(stack, origin, tally.last_at, last_delivered):
            yield Finding("note", origin, f"{text}; it was parked, and has been stored since")
        elif _is_mended(stack, origin, reason, tally.last_at):
            yield Finding("note", origin, f"{text}, before the present secret took effect")
        else:
            fix = REFUSAL_FIXES.get(reason, OUTAGE_FIX).format(origin.replace("/", " "))
            yield Finding("problem", origin, text, fix)
    if not tallies:
        yield Finding("ok", "refusals", f"none since {when(times.stamp(since))}")


def _was_recovered(stack: Stack, origin: str, refused_at: str, last_delivered: str) -> bool:
    """Whether there is an event from about then, and no request of its vendor is still parked."""
    if last_delivered <= times.shifted(refused_at, -LOGGED_WITHIN):
        return False
    still_parked = map(parking.vendor_of, stack.bucket.keys(parking.PREFIX))
    return origin.partition("/")[0] not in still_parked


def _is_mended(stack: Stack, origin: str, reason: str, refused_at: str) -> bool:
    """Whether a new secret cures this kind of refusal, and has taken effect since it happened."""
    if reason not in GRACE_SECONDS:
        return False
    changed = parameters.changed_at(stack, *origin.split("/"))
    if changed is None:
        return False
    return times.stamp(changed + timedelta(seconds=GRACE_SECONDS[reason])) > refused_at


def _refusals(stack: Stack, since: datetime) -> Iterator[_Refusal]:
    for outcome in ("rejected", "unavailable"):
        for stamp, fields in log_lines.with_word(stack, stack.log_group, since, outcome):
            if fields.get("outcome") == outcome:
                vendor, connection = fields["vendor"], fields.get("connection")
                is_parked = bool(fields.get("parked"))
                yield _Refusal(vendor, connection, fields["reason"], stamp, is_parked)
