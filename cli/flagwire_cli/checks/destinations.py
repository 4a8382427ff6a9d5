"""Whether each destination is getting what it should."""

import shlex
from collections.abc import Iterator
from typing import Any

from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment import forwarding
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem

# Each field of a destination's filters that lists values, and its option in `forward add`.
_OPTIONS = {
    "types": "--type",
    "vendors": "--vendor",
    "projects": "--project",
    "environments": "--environment",
    "flags": "--flag",
    "flag_patterns": "--flag",
}


def check(stack: Stack) -> Iterator[Finding]:
    if forwarding.OUTPUT not in stack.outputs:
        return
    try:
        overview = forwarding.overview(stack)
    except Problem as problem:
        yield Finding("problem", "forwarding", str(problem), "`sam build && sam deploy`")
        return
    for row in overview["destinations"]:
        subject, text = f"forward {row['name']}", forwarding.in_words(row)
        if row["refusal"] or row["kind"] is None:
            fix = f"mend it, or `{_added_again(row)}` again, with any --url or --service it had"
            yield Finding("problem", subject, text, fix)
        else:
            yield Finding("note" if row["failure"] else "ok", subject, text)
    if dead_letters := overview["dead_letters"]:
        text = f"{count(dead_letters, 'message')} in the dead-letter queue"
        yield Finding("problem", "forwarding", text, "run `flagwire forward retry`")


def _added_again(row: dict[str, Any]) -> str:
    """`forward add` replaces the whole destination, so the command must repeat its filters."""
    words = ["flagwire", "forward", "add", row["kind"] or "KIND", row["name"]]
    filters = row["filters"] or {}
    for field, option in _OPTIONS.items():
        values = filters.get(field, [])
        if (field, values) != ("types", ["flag.*"]):
            words += (word for value in values for word in (option, value))
    if filters.get("replayed"):
        words.append("--replayed")
    return shlex.join(words)
