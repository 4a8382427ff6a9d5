"""`python -m tests.simulation.forwarding`. It exits 1 if a target is missed or a rule broken."""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from tests.simulation.forwarding import checker, timings, world
from tests.simulation.forwarding.generate import history_of
from tests.simulation.history import DAY, History
from tests.simulation.shrink import shrink

STORIES = 3


def main() -> int:
    parser = argparse.ArgumentParser("python -m tests.simulation.forwarding")
    parser.add_argument("--seeds", type=int, default=1000, help="how many histories to play")
    parser.add_argument("--first", type=int, default=0, help="the seed to start from")
    parser.add_argument("--seed", type=int, help="play only this one, and tell it")
    options = parser.parse_args()
    if options.seed is not None:
        return 1 if _tell(options.seed) else 0
    with ProcessPoolExecutor() as processes:
        missed = _report_timings(list(processes.map(timings.measure, timings.CASES)))
        seeds = range(options.first, options.first + options.seeds)
        counts = dict(zip(seeds, processes.map(_counts, seeds, chunksize=10), strict=True))
    failed = [seed for seed, counted in counts.items() if counted["histories that fail"]]
    for seed in failed[:STORIES]:
        _tell(seed)
    print(f"\nForwarding, in {len(seeds):,} histories")
    for words, number in sorted(sum(counts.values(), Counter()).items()):
        print(f"  {number:>9,}  {words}")
    print(f"  Failing seeds: {failed or 'none'}")
    return 1 if missed or failed else 0


def _report_timings(measured: list[timings.Timing]) -> bool:
    print(f"{'A kill switch':<52}{'seconds':>8}{'target':>8}{'requests':>10}{'SSM reads/s':>13}")
    is_any_missed = False
    for case, timing in zip(timings.CASES, measured, strict=True):
        limit = timings.limit(case, measured[0])
        is_missed = timing.seconds > limit
        is_any_missed |= is_missed
        print(
            f"  {case.words:<50}{timing.seconds:>8.1f}{limit:>8.1f}{timing.requests:>10}"
            f"{timing.ssm_reads_a_second:>13}{'  MISSED' if is_missed else ''}"
        )
    return is_any_missed


def _play(history: History) -> world.World:
    return world.play(history, shuffled=True, until=DAY)


def _counts(seed: int) -> Counter[str]:
    played = _play(history_of(seed))
    counts = Counter({f"fault, {words}": number for words, number in played.record.faults.items()})
    counts["events"] = len(played.published)
    counts["histories that fail"] = 1 if checker.failures(played) else 0
    for service in played.destinations.values():
        counts.update(f"fault, a destination is {each.how}" for each in service.troubles)
        counts["requests taken"] += len(service.taken)
        counts["requests taken that were groups"] += sum(len(r.events) > 1 for r in service.taken)
        told = (each for request in service.taken for each in request.events)
        counts["events sent as overtaken"] += sum(each.is_overtaken for each in told)
    return counts


def _tell(seed: int) -> bool:
    """Prints a history, shrunk if it fails, and returns whether it does."""
    history = history_of(seed)
    if checker.failures(_play(history)):
        history = shrink(history, lambda smaller: bool(checker.failures(_play(smaller))))
    played = _play(history)
    lines = [(step.at, repr(step)) for step in history.steps]
    lines += ((remark.at, remark.words) for remark in played.record.remarks)
    for name, service in played.destinations.items():
        for request in service.requests:
            ids = (f"{each.id}{' (overtaken)' * each.is_overtaken}" for each in request.events)
            verb = "takes" if request.is_taken else "does not take"
            lines.append((request.at, f"{name} {verb} {', '.join(ids)}"))
    print(f"\n--seed {seed}. An event's id is the number of its step, and of its flag in that.")
    for moment, words in sorted(lines, key=lambda line: line[0]):
        print(f"  {moment:8.2f}  {words}")
    failures = checker.failures(played)
    print(*(f"  FAILS, {words}" for words in failures), sep="\n")
    return bool(failures)


if __name__ == "__main__":
    sys.exit(main())
