"""Requests that a vendor's function refused."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime, timedelta

from flagwire.model import times
from flagwire.storage.connections import MIN_REFRESH_SECONDS
from flagwire_cli.checks import log_lines
from flagwire_cli.checks.finding import Finding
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
OUTAGE_FIX = "check AWS's health, then compare `flagwire events` with the vendor's audit log"


def check(stack: Stack, since: datetime, delivered: dict[str, str]) -> Iterator[Finding]:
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
        for stamp, line in log_lines.with_word(stack, stack.log_group, since, outcome):
            if line.get("outcome") == outcome:
                yield line["vendor"], line.get("connection"), line["reason"], stamp
