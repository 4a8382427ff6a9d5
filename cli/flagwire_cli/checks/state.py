"""Whether any flag has outgrown the item that holds its state."""

from collections.abc import Iterator
from datetime import datetime

from flagwire.model.times import stamp
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import when
from flagwire_cli.deployment.stack import Stack


def check(stack: Stack, since: datetime) -> Iterator[Finding]:
    for flag in stack.records.full_flags():
        text = (
            f"{flag.vendor}'s flag {flag.key} had no room in its state at"
            f" {when(flag.last_refused_at)}, so its events are published without being judged"
        )
        fix = "give it fewer environments or shorter values: see docs/events.md#last-known-state"
        is_recent = flag.last_refused_at >= stamp(since)
        yield Finding("problem" if is_recent else "note", "state", text, fix)
