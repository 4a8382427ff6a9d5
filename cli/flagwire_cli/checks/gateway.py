"""Requests that API Gateway failed by itself, and that are in no function's log."""

from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Any, NamedTuple

from botocore.exceptions import ClientError

from flagwire.model import times
from flagwire.runtime.aws import error_code
from flagwire_cli.checks import log_lines
from flagwire_cli.checks.finding import Finding
from flagwire_cli.checks.log_lines import LogLine
from flagwire_cli.checks.tally import Tally
from flagwire_cli.console.terminal import count, when
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import is_denied

LOST = "Then compare `flagwire events` with the vendor's audit log"
URL_FIX = (
    "compare the vendor's URL with `flagwire connections`: it must be a POST, with no trailing"
    " slash. If that was you in a browser, pass a later --since"
)


class _Failure(NamedTuple):
    # Completes "3 requests …".
    what: str
    fix: str


def check(stack: Stack, since: datetime, delivered: dict[str, str]) -> Iterator[Finding]:
    group = stack.outputs.get("AccessLogGroupName")
    if not group:
        yield Finding("note", "gateway", "this stack's release has no such check", "deploy again")
        return
    tallies: defaultdict[_Failure, Tally] = defaultdict(Tally)
    for line in chain(_failures(stack, group, since), _failures_before_upgrade(stack, since)):
        if failure := _explained(line.fields):
            tallies[failure].add(line.stamp)
    for failure, tally in sorted(tallies.items()):
        text = f"{count(tally.requests, 'request')} {failure.what}, last at {when(tally.last_at)}"
        # The log holds no path, so a 404 is cleared only once every connection has delivered.
        if failure.fix == URL_FIX and min(delivered.values(), default="") > tally.last_at:
            yield Finding("note", "gateway", f"{text}; every connection has delivered since")
        else:
            yield Finding("problem", "gateway", text, failure.fix)
    if not tallies:
        yield Finding("ok", "gateway", f"no 404, 429 or 5xx since {when(times.stamp(since))}")


def _failures(stack: Stack, group: str, since: datetime) -> Iterator[LogLine]:
    for status in ("404", "429", "500", "502", "503", "504"):
        for line in log_lines.with_word(stack, group, since, status):
            if line.fields.get("status") == status:
                yield line


def _failures_before_upgrade(stack: Stack, since: datetime) -> Iterator[LogLine]:
    """Failures in release 1.1's access log group, if the stack now writes to another group."""
    group = f"/aws/vendedlogs/flagwire/{stack.settings.stack}"
    if group == stack.outputs["AccessLogGroupName"]:
        return
    try:
        yield from _failures(stack, group, since)
    except ClientError as error:
        if error_code(error) != "ResourceNotFoundException" and not is_denied(error):
            raise


def _explained(line: dict[str, Any]) -> _Failure | None:
    """What happened, and its fix. None for a 503 that the function itself gave, and logged."""
    status, route = line["status"], line.get("route")
    if status == "404":
        return _Failure(f"got 404 ({line.get('method')} to no route)", URL_FIX)
    if status == "429":
        return _Failure(f"got 429 on {route}", f"stop the traffic, or raise RouteRateLimit. {LOST}")
    if line.get("lambda_status") == "429":
        fix = f"ask AWS to raise Lambda's concurrency quota. {LOST}"
        return _Failure(f"got {status} on {route} (Lambda was throttled)", fix)
    if status == "503" and line.get("lambda_status") == "200":
        return None
    messages = (line.get("lambda_error"), line.get("error"))
    # API Gateway writes "-" for a field that has no value.
    causes = [str(message) for message in messages if message not in (None, "-")]
    cause = causes[0][:160] if causes else "no cause given"
    fix = f"read the function's log; after a bad deployment, `sam build && sam deploy`. {LOST}"
    return _Failure(f"got {status} on {route} ({cause})", fix)
