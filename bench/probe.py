"""Stands in for Lambda's runtime client: `probe.py MODE EVENT_FILE`. It reports on stderr."""

import importlib
import json
import sys
import time
from collections.abc import Callable
from typing import Any

WARM_ROUNDS = 400
REPEAT_FOR_MS = 500


class Context:
    aws_request_id = "bench"

    def get_remaining_time_in_millis(self) -> int:
        return 300_000


def peak_mb() -> float:
    try:
        # Linux's getrusage would count what the parent held at the fork.
        with open("/proc/self/status") as status:  # noqa: PTH123  (pathlib is no cost of Lambda's)
            return next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1024
    except FileNotFoundError:
        import resource

        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20


def milliseconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return (time.perf_counter() - start) * 1000


def median(values: list[float]) -> float:
    return sorted(values)[len(values) // 2]


def warm(invoke: Callable[[dict[str, Any]], object], event: dict[str, Any]) -> dict[str, Any]:
    """Whole requests in turn with the very calls they make, on the same clients."""
    client_class = importlib.import_module("botocore.client").BaseClient
    call = client_class._make_api_call
    calls: list[tuple[Any, ...]] = []

    def recorded(*arguments: Any) -> Any:
        calls.append(arguments)
        return call(*arguments)

    client_class._make_api_call = recorded
    invoke({**event, "body": event["body"] + " "})
    forgery_calls = len(calls)
    calls.clear()
    invoke(event)
    client_class._make_api_call = call

    whole, only_calls = [], []
    for _ in range(WARM_ROUNDS):
        whole.append(milliseconds(lambda: invoke(event)))
        only_calls.append(milliseconds(lambda: [call(*arguments) for arguments in calls]))
    return {
        "ms": median(whole),
        "same_calls_ms": median(only_calls),
        "calls": len(calls),
        "forgery_calls": forgery_calls,
    }


def go_idle(handler: Callable[[object, None], object]) -> None:
    """Two heartbeats, then five minutes in which AWS closes every connection."""
    for _ in range(2):
        handler(importlib.import_module("flagwire.webhook.heartbeat").EVENT, None)
    print("idle", file=sys.stderr, flush=True)
    input()
    clock = time.time
    time.time = lambda: clock() + 300


def main(mode: str, event_file: str) -> None:
    """MODE is cold, idle, warm, undeferred or scheduled. Any other makes just one request."""
    with open(event_file, "rb") as file:  # noqa: PTH123
        event = json.load(file)
    handler = importlib.import_module("app").handler
    if mode == "undeferred":
        limits = importlib.import_module("flagwire.pipeline.limits")
        vars(limits).update(START_WORK_UNTIL=600, WAIT_FOR_WORK_UNTIL=600, ANSWER_BY=600)
    elif mode == "idle":
        go_idle(handler)

    start = time.perf_counter()
    answer = handler(event, Context())
    report: dict[str, Any] = {"handler_ms": (time.perf_counter() - start) * 1000}
    if mode == "scheduled":
        report["result"] = answer
    else:
        report |= {"code": answer["statusCode"], "status": json.loads(answer["body"])["status"]}
    print("answered", file=sys.stderr, flush=True)
    report["peak_mb"] = peak_mb()
    if mode == "warm":
        report |= warm(lambda each: handler(each, None), event)
    elif mode == "undeferred":
        repeats: list[float] = []
        while sum(repeats) < REPEAT_FOR_MS:
            repeats.append(milliseconds(lambda: handler(event, None)))
        report["ms"] = median(repeats)
    print(json.dumps(report), file=sys.stderr, flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
