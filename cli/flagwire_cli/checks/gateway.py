"""Requests that API Gateway failed by itself, and that are in no function's log."""

from collections import Counter
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Any

from botocore.exceptions import ClientError

from flagwire.model import times
from flagwire.runtime.aws import error_code
from flagwire_cli.checks import log_lines
from flagwire_cli.checks.finding import Finding
from flagwire_cli.console.terminal import count, when
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import is_denied

LOST = "Then compare `flagwire events` with the vendor's audit log"
URL_FIX = (
    "compare the vendor's URL with `flagwire connections`: it must be a POST, with no trailing"
    " slash. If that was you in a browser, pass a later --since"
)


def check(stack: Stack, since: datetime, delivered: dict[str, str]) -> Iterator[Finding]:
    group = stack.outputs.get("AccessLogGroupName")
    if not group:
        yield Finding("note", "gateway", "this stack's release has no such check", "deploy again")
        return
    counts: Counter[tuple[str, str]] = Counter()
    last: dict[tuple[str, str], str] = {}
    for stamp, line in chain(
        _failures(stack, group, since), _failures_before_upgrade(stack, since)
    ):
        if kind := _explained(line):
            counts[kind] += 1
            last[kind] = max(last.get(kind, ""), stamp)
    for (what, fix), number in sorted(counts.items()):
        text = f"{count(number, 'request')} {what}, last at {when(last[what, fix])}"
        # The log holds no path, so only every connection working clears a 404.
        if fix == URL_FIX and min(delivered.values(), default="") > last[what, fix]:
            yield Finding("note", "gateway", f"{text}; every connection has delivered since")
        else:
            yield Finding("problem", "gateway", text, fix)
    if not counts:
        yield Finding("ok", "gateway", f"no 404, 429 or 5xx since {when(times.stamp(since))}")


def _failures(stack: Stack, group: str, since: datetime) -> Iterator[tuple[str, dict[str, Any]]]:
    for status in ("404", "429", "500", "502", "503", "504"):
        for stamp, line in log_lines.with_word(stack, group, since, status):
            if line.get("status") == status:
                yield stamp, line


def _failures_before_upgrade(stack: Stack, since: datetime) -> Iterator[tuple[str, dict[str, Any]]]:
    """Those in the group that version 1.1 wrote to, if the stack has since moved on from it."""
    group = f"/aws/vendedlogs/flagwire/{stack.settings.stack}"
    if group == stack.outputs["AccessLogGroupName"]:
        return
    try:
        yield from _failures(stack, group, since)
    except ClientError as error:
        if error_code(error) != "ResourceNotFoundException" and not is_denied(error):
            raise


def _explained(line: dict[str, Any]) -> tuple[str, str] | None:
    """What happened, and its fix. None for a 503 that the function itself gave, and logged."""
    status, route = line["status"], line.get("route")
    if status == "404":
        return f"got 404 ({line.get('method')} to no route)", URL_FIX
    if status == "429":
        return f"got 429 on {route}", f"stop the traffic, or raise RouteRateLimit. {LOST}"
    if line.get("lambda_status") == "429":
        fix = f"ask AWS to raise Lambda's concurrency quota. {LOST}"
        return f"got {status} on {route} (Lambda was throttled)", fix
    if status == "503" and line.get("lambda_status") == "200":
        return None
    causes = (line.get(name) for name in ("lambda_error", "error"))
    cause = next((str(each)[:160] for each in causes if each not in (None, "-")), "no cause given")
    fix = f"read the function's log; after a bad deployment, `sam build && sam deploy`. {LOST}"
    return f"got {status} on {route} ({cause})", fix
