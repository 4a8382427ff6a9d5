"""`python -m tests.simulation`. It exits 1 if any history has a failure that is not excused."""

import argparse
import os
import sys
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from itertools import islice, zip_longest
from typing import Any, NamedTuple

from tests.simulation import checker, product, world
from tests.simulation.checker.case import Kind
from tests.simulation.generate import history_of
from tests.simulation.history import History
from tests.simulation.report import Group, Report, outcome_of
from tests.simulation.shrink import shrink
from tests.simulation.story import story
from tests.simulation.vendors import VENDORS


class Example(NamedTuple):
    group: Group
    seed: int


def main() -> int:
    options = _options()
    print(f"Simulating {product.source_folder()}")
    if options.seed is not None:
        return _tell_one(options)
    report, seeds = Report(), range(options.first, options.first + options.seeds)
    work = partial(outcome_of, vendor=options.vendor, every_tick=options.every_tick)
    for outcome in _mapped(work, seeds, options.jobs, at_a_time=20):
        report.add(outcome)
    examples = list(islice(_examples(report, options.rule), options.stories))
    tell = partial(_shrunk_story, every_tick=options.every_tick)
    for text in _mapped(tell, examples, options.jobs, at_a_time=1):
        print(text)
    print(report.text())
    return 1 if report.failed else 0


def _options() -> argparse.Namespace:
    parser = argparse.ArgumentParser("python -m tests.simulation")
    option = parser.add_argument
    option("--seeds", type=int, default=10_000, help="how many histories to play")
    option("--first", type=int, default=0, help="the seed to start from")
    option("--seed", type=int, help="play only this one, and tell it both whole and shrunk")
    option("--vendor", choices=list(VENDORS), help="without it, the seed picks one")
    option("--jobs", type=int, default=os.cpu_count(), help="how many processes to use")
    option("--stories", type=int, default=10, help="how many failures to shrink and tell")
    option("--rule", default="", help="tell only failures with this in their rule, such as twice")
    option("--every-tick", action="store_true", help="leave out no run of recovery or sync")
    return parser.parse_args()


def _mapped(work: Callable, items: Iterable, jobs: int, at_a_time: int) -> Iterator[Any]:
    if jobs == 1:
        yield from map(work, items)
        return
    with ProcessPoolExecutor(jobs) as processes:
        yield from processes.map(work, items, chunksize=at_a_time)


def _examples(report: Report, rule: str) -> Iterator[Example]:
    """Each group's first, then each one's second, and so on."""
    groups = [group for group in report.groups() if rule in group.kind.value]
    columns = [[Example(group, seed) for seed in report.seeds[group]] for group in groups]
    return (example for row in zip_longest(*columns) for example in row if example)


def _tell_one(options: argparse.Namespace) -> int:
    history = history_of(options.seed, options.vendor)
    record = world.play(history, every_tick=options.every_tick)
    print(story(record))
    findings = checker.check(record)
    for finding in findings:
        if finding.excuse:
            print(f"  excused, {finding.excuse}: {finding.words}")
    kinds = dict.fromkeys(each.kind for each in findings if not each.excuse)
    for kind in [each for each in kinds if options.rule in each.value][: options.stories]:
        example = Example(Group(history.setup.vendor, kind), options.seed)
        print(_shrunk_story(example, options.every_tick))
    return 1 if kinds else 0


def _shrunk_story(example: Example, every_tick: bool) -> str:
    def kinds_of_failure(history: History) -> set[Kind]:
        return {each.kind for each in checker.failures(world.play(history, every_tick=every_tick))}

    vendor, kind = example.group
    small = shrink(history_of(example.seed, vendor), lambda each: kind in kinds_of_failure(each))
    heading = f"\n--vendor {vendor} --seed {example.seed}: {kind.value}"
    return f"{heading}\n{story(world.play(small, every_tick=every_tick))}\n  {small!r}"


if __name__ == "__main__":
    sys.exit(main())
