"""`flagwire stale` and `flagwire compare` against `flagwire local`, by the number of flags.

`python -m bench.tidying` runs it alone, and needs no build.
"""

import json
import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from statistics import median
from typing import Any, NamedTuple

from bench import syncing
from flagwire.sync import source as sources
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import LOOPBACK, local_stack
from flagwire_cli.local import servers

SIZES = (500, 5000)
ROUNDS = 5
TARGETS = {
    "stale_5000_s": 10,
    "compare_5000_s": 10,
    # Ten is linear.
    "stale_5000_vs_500": 12,
    "compare_5000_vs_500": 12,
}
FLAGWIRE = (sys.executable, "-m", "flagwire_cli")
LEFT, RIGHT = syncing.ENVIRONMENTS[:2]


class Question(NamedTuple):
    arguments: tuple[str, ...]
    exit_code: int


# Each lists half of the flags, as the table that a person reads.
QUESTIONS = {
    "stale": Question(("stale", "--for", "1s"), exit_code=0),
    "compare": Question(("compare", LEFT, RIGHT), exit_code=1),
}


def answers() -> dict[str, float]:
    """The figures that `TARGETS` names, and the times behind them."""
    runs: dict[str, dict[int, list[float]]] = {
        name: {size: [] for size in SIZES} for name in QUESTIONS
    }
    with ExitStack() as running:
        ports = {size: running.enter_context(local_with(size)) for size in SIZES}
        for _ in range(ROUNDS):
            for name, question in QUESTIONS.items():
                for size in SIZES:
                    runs[name][size].append(_seconds(question, ports[size], listed=size // 2))
    print(
        f"Against `flagwire local`, in {len(syncing.ENVIRONMENTS)} environments;"
        f" median of {ROUNDS} interleaved runs, at a load of {os.getloadavg()[0]:.1f}"
    )
    small, large = SIZES
    figures = {}
    for name, by_size in runs.items():
        for size, seconds in by_size.items():
            figures[f"{name}_{size}_s"] = round(median(seconds), 2)
            print(f"  {f'{name} of {size}':<16}{median(seconds):6.1f} s")
        ratios = (a / b for a, b in zip(by_size[large], by_size[small], strict=True))
        figures[f"{name}_{large}_vs_{small}"] = round(median(ratios), 1)
    return figures


@contextmanager
def local_with(flags: int) -> Iterator[int]:
    """The port of a `flagwire local` into which sync has imported this many flags."""
    port = servers.free_port_pair()
    command = [*FLAGWIRE, "local", "--port", str(port)]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as local:
        try:
            if not any("Listening" in line for line in local.stderr or ()):
                raise SystemExit("`flagwire local` did not start")
            _import(flags, port)
            yield port
        finally:
            local.kill()


def _import(flags: int, port: int) -> None:
    stack = local_stack(port)
    with servers.serve(LOOPBACK, 0, syncing.Account(flags, _drifting_flag)) as vendor_port:
        url = f"http://{LOOPBACK}:{vendor_port}"
        # Otherwise the local stack's own schedule would sync during a timing.
        source = sources.Source("bench", url, "token", "", "account", is_synced_elsewhere=True)
        path = sources.path(stack.settings.stack, "launchdarkly", "default")
        parameters.put(stack, path, source.dump(), overwrite=False)
        subprocess.run(_command(("sync", "run"), port), capture_output=True, check=True)


def _drifting_flag(number: int, environments: list[str]) -> dict[str, Any]:
    """Even flags are on everywhere. Odd ones are off, but for one environment."""
    flag = syncing.flag(number, environments)
    if LEFT in environments:
        flag["environments"][LEFT] = flag["environments"][LEFT] | {"on": True}
    return flag


def _seconds(question: Question, port: int, listed: int) -> float:
    start = time.perf_counter()
    done = subprocess.run(_command(question.arguments, port), capture_output=True, text=True)
    seconds = time.perf_counter() - start
    if (done.returncode, done.stdout.count("\nflag-")) != (question.exit_code, listed):
        raise SystemExit(f"`{question.arguments[0]}` gave a wrong answer: {done.stderr}")
    return seconds


def _command(arguments: tuple[str, ...], port: int) -> list[str]:
    return [*FLAGWIRE, *arguments, "--local", "--port", str(port)]


def main() -> None:
    figures = answers()
    print("Targets")
    for name, limit in TARGETS.items():
        verdict = "met" if figures[name] <= limit else "MISSED"
        print(f"  {name:<32}{figures[name]:8g}  {verdict} ({limit:g} or less)")
    print(json.dumps(figures))


if __name__ == "__main__":
    main()
