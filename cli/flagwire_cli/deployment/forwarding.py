"""Asking the forward function, which alone can read the destinations."""

import json
from typing import Any

from flagwire_cli.console.terminal import when
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem

OUTPUT = "ForwardFunctionName"


def function_name(stack: Stack) -> str:
    if OUTPUT not in stack.outputs:
        raise Problem("this stack's release cannot forward: run `sam build && sam deploy`")
    return stack.outputs[OUTPUT]


def ask(stack: Stack, what: str, **details: object) -> dict[str, Any]:
    """Invoke the forward function with a request: "list", "test" or "retry"."""
    request = json.dumps({"flagwire": what, **details})
    invoked = stack.aws.client("lambda").invoke(FunctionName=function_name(stack), Payload=request)
    answer: dict[str, Any] = json.load(invoked["Payload"])
    if "FunctionError" in invoked:
        cause = answer.get("errorType", "an error")
        raise Problem(
            f"the forward function failed with {cause}: see the log group {stack.log_group}"
        )
    return answer


def overview(stack: Stack) -> dict[str, Any]:
    """A row for each destination, under "destinations", and the number of "dead_letters"."""
    answer = ask(stack, "list")
    if not answer["dead_letters"]:
        # Whatever was refused has since been retried or purged, or has expired.
        for row in answer["destinations"]:
            row["refusal"] = None
    return answer


def in_words(row: dict[str, Any]) -> str:
    if row["kind"] is None:
        return "its parameter is malformed"
    parts = [f"last sent at {when(row['sent_at'])}" if row["sent_at"] else "nothing sent yet"]
    # Release 1.1's function does not count them.
    if row.get("waiting"):
        parts.append(f"{row['waiting']} waiting")
    if row["failure"]:
        parts.append(f"retrying, last failed at {when(row['failed_at'])}: {row['failure']}")
    if row["refusal"]:
        parts.append(f"gave up at {when(row['refused_at'])}: {row['refusal']}")
    return "; ".join(parts)
