"""Whether each destination is getting what it should."""

from collections.abc import Iterator

from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment import forwarding
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem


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
            fix = f"mend it, or `flagwire forward add {row['kind'] or 'KIND'} {row['name']}` again"
            yield Finding("problem", subject, text, fix)
        else:
            yield Finding("note" if row["failure"] else "ok", subject, text)
    if dead_letters := overview["dead_letters"]:
        text = f"{count(dead_letters, 'message')} in the dead-letter queue"
        yield Finding("problem", "forwarding", text, "run `flagwire forward retry`")
