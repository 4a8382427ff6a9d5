"""A pass of the built sync function over a LaunchDarkly account, by its number of flags."""

import json
from collections.abc import Callable
from statistics import median
from typing import Any
from urllib.parse import parse_qs

from werkzeug.wrappers import Response

from bench.runner import Runner, built
from flagwire.sync.source import Source
from flagwire_cli.deployment.stack import LOOPBACK
from flagwire_cli.local import servers

SIZES = (500, 5000)
ENVIRONMENTS = [f"environment-{number}" for number in range(10)]
ROUNDS = 3


class Account:
    """One project, with every flag in every environment."""

    def __init__(self, flags: int, make: Callable[[int, list[str]], dict[str, Any]]) -> None:
        """`make` takes a flag's number and the environments asked for, as `flag` does."""
        self._flags, self._make = flags, make

    def __call__(self, environ: Any, start_response: Any) -> Any:
        path, query = environ["PATH_INFO"], parse_qs(environ["QUERY_STRING"])
        items: list[dict[str, Any]] = []
        if path.endswith("/projects"):
            items = [{"key": "storefront"}]
        elif path.endswith("/environments"):
            items = [{"key": key} for key in ENVIRONMENTS]
        elif "/flags/" in path and "filter" not in query:
            start = int(query.get("offset", [0])[0])
            numbers = range(start, min(start + 100, self._flags))
            items = [self._make(number, query["env"]) for number in numbers]
        return Response(json.dumps({"items": items}))(environ, start_response)


def flag(number: int, environments: list[str]) -> dict[str, Any]:
    config = {"on": number % 2 == 0, "salt": "s" * 32, "sel": "s" * 32, "version": 1, "_site": {}}
    return {
        "key": f"flag-{number}",
        "name": f"Flag {number}",
        "description": "x" * 200,
        "creationDate": 1_700_000_000_000,
        "variations": [{"value": True}, {"value": False}],
        "environments": dict.fromkeys(environments, config),
    }


def passes(runner: Runner) -> dict[str, dict[str, float]]:
    print(f"Sync in {len(ENVIRONMENTS)} environments; a pass is the median of {ROUNDS}")
    figures = {}
    for size in SIZES:
        port = servers.free_port_pair()
        with servers.serve(LOOPBACK, port, Account(size, flag)), runner.stub.keeping_items():
            runner.stub.source = Source(
                "bench", f"http://{LOOPBACK}:{port}", "token", "", "account"
            )
            first, *later = (_measured(runner) for _ in range(1 + ROUNDS))
            unchanged = {key: median(each[key] for each in later) for key in first}
            unchanged["state_kb"] = runner.stub.bytes_in("state") // 1024
        for name, found in ((f"import of {size}", first), (f"pass over {size}", unchanged)):
            figures[name] = found
            print(
                f"  {name:<16}{found['seconds']:6.1f} s {found['peak_mb']:5.0f} MB"
                f" {found['vendor_calls']:5.0f} vendor calls {found['aws_calls']:6.0f} AWS calls"
            )
    return figures


def _measured(runner: Runner) -> dict[str, float]:
    calls = runner.stub.calls
    report = runner.run(built("sync"), b"", "scheduled")
    [result] = report["result"].values()
    if result.keys() - {"calls", "imported"}:
        raise SystemExit(f"sync did not finish: {result}")
    return {
        "seconds": round(report["handler_ms"] / 1000, 2),
        "peak_mb": round(report["peak_mb"], 1),
        "vendor_calls": result["calls"],
        "aws_calls": runner.stub.calls - calls,
    }
