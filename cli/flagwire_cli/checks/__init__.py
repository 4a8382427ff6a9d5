"""What `doctor` looks at.

A module belongs here if it looks at one subject and yields findings. A new check is a function that
takes the stack, and a line in `_findings` below. A command that a finding suggests goes in
backticks, and `run` then points it at the stack that was checked.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial

from botocore.exceptions import BotoCoreError, ClientError

from flagwire_cli.checks import (
    account,
    backlog,
    connections,
    destinations,
    gateway,
    refusals,
    state,
    syncing,
)
from flagwire_cli.checks.finding import Finding as Finding
from flagwire_cli.deployment import advice
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import explain, is_denied

# A policy written for an earlier release does not allow these checks, so a denial is only a note.
_OPTIONAL = {"gateway", "forwarding", "alarms", "alarms' subscriber", "concurrency"}


def run(stack: Stack, since: datetime) -> Iterator[Finding]:
    for finding in _findings(stack, since):
        fix = finding.fix and advice.aimed(stack, finding.fix)
        yield finding._replace(text=advice.aimed(stack, finding.text), fix=fix)


def _findings(stack: Stack, since: datetime) -> Iterator[Finding]:
    # When each connection last delivered. `connections.check` fills it in for later checks.
    delivered: dict[str, str] = {}
    checks: dict[str, Callable[[Stack], Iterator[Finding]]] = {
        "stack": account.status,
        "bus": account.bus,
        "connections": partial(connections.check, delivered=delivered),
        "environments": connections.environments,
        "refusals": partial(refusals.check, since=since, delivered=delivered),
        "gateway": partial(gateway.check, since=since, delivered=delivered),
        "state": partial(state.check, since=since),
        "sync": syncing.check,
        "forwarding": destinations.check,
        "recovery": backlog.last_run,
        "backlog": backlog.check,
        "kept bodies": backlog.kept,
        "bodies set aside": backlog.set_aside,
    }
    if not stack.is_local:
        checks |= {
            "alarms": account.alarms,
            "alarms' subscriber": account.subscribers,
            "concurrency": account.concurrency,
        }
    for subject, check in checks.items():
        try:
            yield from check(stack)
        except (BotoCoreError, ClientError) as error:
            text = f"cannot check: {explain(error)}"
            fix = "grant the operator policy in docs/cli.md, or restore what is missing"
            is_excused = subject in _OPTIONAL and is_denied(error)
            yield Finding("note" if is_excused else "problem", subject, text, fix)
