"""Prints each measurement, and last a line of JSON."""

import argparse
import json
from collections import defaultdict
from statistics import median
from typing import Any

from bench import syncing, tidying, translation, workloads
from bench.runner import BARE, TEXTBOOK, Runner, Subject, built
from flagwire import vendors
from flagwire.pipeline.verify import MAX_BODY_BYTES
from flagwire_cli.project import samples

TARGETS = {
    "cold_vs_bare": 1.0,
    "cold_vs_textbook": 0.5,
    "slowest_vendor_vs_launchdarkly": 1.1,
    "idle_vs_bare": 0.35,
    "warm_vs_same_calls": 1.25,
    "peak_mb": 100,
    "aws_calls_warm_toggle": 4,
    "aws_calls_forgery": 0,
    "slowest_answer_s": 4,
    # Ten is linear. The function has 1,024 MB.
    "sync_5000_vs_500": 12,
    "sync_peak_mb": 512,
    **tidying.TARGETS,
}
SIZES = {"7 KB": 7_000, "70 KB": 70_000, "700 KB": 700_000, "4 MiB": MAX_BODY_BYTES - 1000}
GROWTH_ROUNDS = 5
HANGS = {
    "SSM": ("GetParametersByPath",),
    "DynamoDB": ("PutItem", "UpdateItem"),
    "EventBridge": ("PutEvents",),
    "DynamoDB and S3": ("PutItem", "PutObject"),
}


def cold_starts(
    runner: Runner, cases: dict[str, tuple[Subject, bytes]], rounds: int, with_idle: bool = False
) -> dict[str, list[float]]:
    cases = {"bare": (BARE, workloads.TOGGLE), **cases}
    runs: defaultdict[str, list[float]] = defaultdict(list)
    for case in cases.values():
        runner.accepted(*case)  # Only to fill the page cache.
    for _ in range(rounds):
        for name, case in cases.items():
            report = runner.accepted(*case)
            runs[name].append(report["cold_ms"])
            if name == "flagwire":
                runs["  in its handler"].append(report["handler_ms"])
        if with_idle:
            runs["idle"].append(runner.accepted(*cases["flagwire"], "idle")["handler_ms"])
    print(f"Cold start, median of {rounds} interleaved runs")
    for name, each in runs.items():
        print(f"  {name:<16}{median(each):8.0f} ms {ratio(each, runs['bare']):6.2f} x bare")
    return runs


def ratio(times: list[float], baseline: list[float]) -> float:
    """The median of each round's own ratio, which a machine's changing speed moves least."""
    return round(median(one / other for one, other in zip(times, baseline, strict=True)), 3)


def medians(runs: dict[str, list[float]]) -> dict[str, float]:
    return {name.strip(): round(median(each), 1) for name, each in runs.items()}


def warm_toggle(runner: Runner) -> dict[str, Any]:
    """Of several processes, the one with the median ratio."""
    runs = [
        runner.accepted(built("launchdarkly"), workloads.TOGGLE, "warm")
        for _ in range(GROWTH_ROUNDS)
    ]
    return sorted(runs, key=lambda run: run["ms"] / run["same_calls_ms"])[len(runs) // 2]


def growth(
    runner: Runner, vendor: str, bodies: dict[str, tuple[int, bytes]], unit: str
) -> dict[str, dict[str, float]]:
    """Time and memory by size. Linear growth shows as a steady cost for each further unit."""
    runs: dict[str, list[dict[str, Any]]] = {name: [] for name in bodies}
    for _ in range(GROWTH_ROUNDS):
        for name, (_, body) in bodies.items():
            runs[name].append(runner.accepted(built(vendor), body, "undeferred"))
    print(f"Warm {vendor} request with no deadline, median of {GROWTH_ROUNDS} interleaved runs")
    figures: dict[str, dict[str, float]] = {}
    last_units, last_ms = 0, 0.0
    for name, (units, _) in bodies.items():
        ms, peak = (median(run[key] for run in runs[name]) for key in ("ms", "peak_mb"))
        figures[name] = {"ms": round(ms, 1), "peak_mb": round(peak, 1)}
        step = f"{(ms - last_ms) / (units - last_units):7.3f} ms a further {unit}"
        print(f"  {name:<16}{ms:8.1f} ms {peak:6.0f} MB {step if last_units else ''}")
        last_units, last_ms = units, ms
    return figures


def answer_times(runner: Runner) -> dict[str, float]:
    print("Time to answer, in a cold handler")
    cases = {
        f"{name} hanging": (hang, "launchdarkly", workloads.TOGGLE) for name, hang in HANGS.items()
    }
    cases["both, for PostHog"] = (
        HANGS["DynamoDB and S3"],
        "posthog",
        samples.body("posthog", "flag-off"),
    )
    cases["batch of 10,000"] = ((), "statsig", workloads.batch_of(10_000))
    seconds = {}
    for name, (runner.stub.hanging, vendor, body) in cases.items():
        report = runner.run(built(vendor), body, "once")
        seconds[name] = round(report["handler_ms"] / 1000, 2)
        print(f"  {name:<26}{seconds[name]:5.2f} s  {report['code']} {report['status']}")
    runner.stub.hanging = ()
    return seconds


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("python", help="a Python 3.13")
    parser.add_argument("--rounds", type=int, default=41)
    arguments = parser.parse_args()
    # These go first, since a `Runner` keeps this process and its children to one core.
    command_times = tidying.answers()
    runner = Runner(arguments.python)

    toggles = {
        "flagwire": (built("launchdarkly"), workloads.TOGGLE),
        "textbook": (TEXTBOOK, workloads.TOGGLE),
    }
    cold = cold_starts(runner, toggles, arguments.rounds, with_idle=True)
    headlines = {
        vendor: (built(vendor), samples.body(vendor, samples.headline(vendor)))
        for vendor in vendors.names()
    }
    cold_by_vendor = cold_starts(runner, headlines, max(1, arguments.rounds // 3))
    warm = warm_toggle(runner)
    print(f"Warm toggle {warm['ms']:.2f} ms; its AWS calls alone {warm['same_calls_ms']:.2f} ms")
    sized = {name: (size // 1000, workloads.toggle_of_size(size)) for name, size in SIZES.items()}
    sizes = growth(runner, "launchdarkly", sized, "KB")
    counted = {f"batch of {n}": (n, workloads.batch_of(n)) for n in (10, 100, 1000)}
    batches = growth(runner, "statsig", counted, "event")
    answers = answer_times(runner)
    hostile = translation.growth()
    synced = syncing.passes(runner)
    small, large = (synced[f"pass over {size}"] for size in syncing.SIZES)

    figures = {
        "cold_vs_bare": ratio(cold["flagwire"], cold["bare"]),
        "cold_vs_textbook": ratio(cold["flagwire"], cold["textbook"]),
        "slowest_vendor_vs_launchdarkly": max(
            ratio(cold_by_vendor[name], cold_by_vendor["launchdarkly"]) for name in vendors.names()
        ),
        "idle_vs_bare": ratio(cold["idle"], cold["bare"]),
        "warm_vs_same_calls": round(warm["ms"] / warm["same_calls_ms"], 3),
        "peak_mb": max(each["peak_mb"] for each in (*sizes.values(), *batches.values())),
        "aws_calls_warm_toggle": warm["calls"],
        "aws_calls_forgery": warm["forgery_calls"],
        "slowest_answer_s": max(answers.values()),
        "sync_5000_vs_500": round(large["seconds"] / small["seconds"], 1),
        "sync_peak_mb": max(each["peak_mb"] for each in synced.values()),
        **command_times,
    }
    print("Targets")
    for name, limit in TARGETS.items():
        verdict = "met" if figures[name] <= limit else "MISSED"
        print(f"  {name:<32}{figures[name]:8g}  {verdict} ({limit:g} or less)")
    details = {
        "cold_ms": medians(cold),
        "cold_ms_by_vendor": medians(cold_by_vendor),
        "sizes": sizes,
        "batches": batches,
        "answer_s": answers,
        "sync": synced,
        "translation_growth": hostile,
    }
    print(json.dumps(figures | details))


main()
