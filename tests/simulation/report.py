"""What many histories add up to."""

import time
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from typing import NamedTuple

from tests.simulation import checker, world
from tests.simulation.checker import excuses
from tests.simulation.checker.case import Kind
from tests.simulation.generate import history_of


class Group(NamedTuple):
    vendor: str
    kind: Kind


class Outcome(NamedTuple):
    """All that the report needs of one history."""

    seed: int
    vendor: str
    cpu_seconds: float
    changes: Counter[str]
    faults: Counter[str]
    switches: Counter[str]
    excuses: Counter[str]
    failures: set[Kind]


def outcome_of(seed: int, vendor: str | None, every_tick: bool) -> Outcome:
    started, history = time.process_time(), history_of(seed, vendor)
    try:
        record = world.play(history, every_tick=every_tick)
        findings = checker.check(record)
    except BaseException as error:
        raise RuntimeError(f"seed {seed} of {history.setup.vendor} did not finish") from error
    setup = history.setup
    conditions = {
        "clock ahead": setup.clock_ahead > 0,
        "clock behind": setup.clock_ahead < 0,
        "lagging index and reads": setup.index_lag > 0,
    }
    faults = record.faults + Counter(name for name, holds in conditions.items() if holds)
    news = {each.event["id"]: each.event for each in record.published}.values()
    return Outcome(
        seed=seed,
        vendor=setup.vendor,
        cpu_seconds=time.process_time() - started,
        changes=record.changes,
        faults=faults,
        switches=Counter(
            "late" if event["late"] else f"news, by {event['via']}"
            for event in news
            if event["type"] in ("flag.enabled", "flag.disabled")
        ),
        excuses=Counter(each.excuse for each in findings if each.excuse),
        failures={each.kind for each in findings if not each.excuse},
    )


@dataclass
class Report:
    histories: Counter[str] = field(default_factory=Counter)
    changes: Counter[str] = field(default_factory=Counter)
    faults: Counter[str] = field(default_factory=Counter)
    switches: Counter[str] = field(default_factory=Counter)
    excuses: Counter[str] = field(default_factory=Counter)
    seeds: defaultdict[Group, list[int]] = field(default_factory=lambda: defaultdict(list))
    failed: int = 0
    cpu_seconds: float = 0

    def add(self, outcome: Outcome) -> None:
        self.histories[outcome.vendor] += 1
        self.changes += outcome.changes
        self.faults += outcome.faults
        self.switches += outcome.switches
        self.excuses += outcome.excuses
        self.cpu_seconds += outcome.cpu_seconds
        if outcome.failures:
            self.failed += 1
        for kind in outcome.failures:
            self.seeds[Group(outcome.vendor, kind)].append(outcome.seed)

    def groups(self) -> list[Group]:
        return sorted(self.seeds, key=lambda group: (group.vendor, group.kind.value))

    def text(self) -> str:
        tables = {
            "Histories": self.histories,
            "Changes": self.changes,
            "Faults": self.faults,
            "Switches published": self.switches,
            "Excuses": {name: self.excuses[name] for name in excuses.names()},
        }
        lines = []
        for title, counts in tables.items():
            lines += ["", title, *(f"{counts[name]:>9,}  {name}" for name in sorted(counts))]
        if self.seeds:
            lines += ["", "Histories that failed, and their first seeds"]
        for group in self.groups():
            seeds = self.seeds[group]
            first = " ".join(map(str, seeds[:6]))
            lines.append(f"{len(seeds):>9,}  {group.vendor}, {group.kind.value}  [{first}]")
        total = self.histories.total()
        lines.append(
            f"\n{total:,} histories, {self.changes.total():,} changes, {self.failed:,} failed;"
            f" {self.cpu_seconds / total * 1000:.0f} ms of CPU each"
        )
        return "\n".join(lines)
