"""From a seed to a history.

The seed first picks which kinds of change and of fault there are at all, and only then the steps.
A history with every fault at once mostly loses its evidence, and so proves little.
"""

from dataclasses import replace
from random import Random
from typing import get_args

from tests.simulation import history as steps
from tests.simulation import ticks
from tests.simulation.history import DAY, FLAGS, HOUR, MINUTE, Fate, History, Setup, Step
from tests.simulation.vendors import VENDORS

FAULTS = ("lost", "doubled", "delayed", "clock", "mishaps", "outages", "races", "lag", "retention")
# The chance of each fault being in a history. The seed picks one of these.
FAULT_RATES = (0, 0.15, 0.15, 0.3, 0.3, 0.5)
WEIGHTS = {
    steps.Switch: 10,
    steps.Edit: 3,
    steps.Schedule: 5,
    steps.Archive: 1.5,
    steps.Delete: 1.5,
    steps.RemoveEnvironment: 1.5,
    steps.AddEnvironment: 0.5,
    steps.Restart: 2,
}
# What often comes soon after a step, about the same thing.
SEQUELS = {
    steps.Schedule: steps.CancelSchedule,
    steps.Archive: steps.Revive,
    steps.Delete: steps.Create,
    steps.RemoveEnvironment: steps.AddEnvironment,
}
# About how many AWS calls an invocation with work to do makes.
CALLS = {"webhook": 8, "recovery": 18, "sync": 16}


def history_of(seed: int, vendor: str | None = None) -> History:
    """A seed gives the same history with `vendor` named as without, if it picks that vendor."""
    names = list(VENDORS)
    return Generator(seed, vendor or names[seed % len(names)]).history()


class Generator:
    def __init__(self, seed: int, vendor: str) -> None:
        self._random = random = Random(f"{vendor} {seed}")
        self._vendor = VENDORS[vendor]
        rate = random.choice(FAULT_RATES)
        self._faults = {fault for fault in FAULTS if self._chance(rate)}
        self._kinds = [
            kind
            for kind in WEIGHTS
            if issubclass(kind, self._vendor.can) and (kind is steps.Switch or self._chance(0.5))
        ]
        self._has_sync = bool(self._vendor.api_url) and self._chance(0.6)
        self._setup = self._choose_setup(seed)
        self._flags = FLAGS[: random.choice((1, 1, 2))]
        self._environments = self._vendor.first_environments[: random.choice((1, 2))]
        self._steps: list[Step] = []
        self._now = 100.0

    def history(self) -> History:
        random = self._random
        sequels = [
            steps.Create(0, flag=flag, on=self._chance(0.5))
            for flag in self._flags
            if flag not in self._setup.flags
        ]
        for _ in range(random.randint(6, 18)):
            self._pass_time()
            step = self._next_change(sequels)
            fates = tuple(self._fate() for _ in range(random.choice((1, 2, 3))))
            if set(fates) == {steps.PROMPT}:
                fates = (steps.PROMPT,)
            self._steps.append(replace(step, at=self._now, fates=fates))
            self._add_trouble()
        if self._has_sync:
            self._add_sync()
        if "retention" in self._faults and self._chance(0.3):
            self._steps.append(steps.Wait(self._now + 8 * DAY))
        return History(self._setup, tuple(sorted(self._steps, key=lambda step: step.at)))

    def _choose_setup(self, seed: int) -> Setup:
        random, faults = self._random, self._faults
        setup = Setup(
            self._vendor.name,
            seed,
            flags=random.choice(((), FLAGS[:1], FLAGS[:1], FLAGS)),
            flags_are_on=self._chance(0.6),
        )
        if "clock" in faults and self._vendor.is_dated:
            ahead = random.choice((20, 200, 1200, HOUR, HOUR)) * random.choice((-1, 1))
            setup = replace(setup, clock_ahead=ahead)
        if "retention" in faults:
            setup = replace(setup, retention_days=7)
        if "races" in faults:
            setup = replace(setup, slowest_call=random.choice((0.1, 0.4)))
        if "lag" in faults:
            setup = replace(setup, index_lag=random.choice((1, 30, 90)), read_lag=1)
        match setup.vendor:
            case "launchdarkly":
                return replace(setup, has_second_connection=self._chance(0.3))
            case "flagsmith":
                versioned = random.choice(((), (), ("production",), ("staging", "qa")))
                return replace(setup, versioned=versioned, sends_audit=self._chance(0.4))
            case "gofeatureflag":
                return replace(
                    setup,
                    replicas=random.randint(1, 3),
                    poll_seconds=random.choice((5, 60)),
                    announces_at_start=self._chance(0.5),
                )
        return setup

    def _next_change(self, sequels: list[steps.Change]) -> steps.Change:
        random = self._random
        if sequels and self._chance(0.4 if isinstance(sequels[0], steps.CancelSchedule) else 0.7):
            return sequels.pop(0)
        [kind] = random.choices(self._kinds, [WEIGHTS[kind] for kind in self._kinds])
        about = {}
        if issubclass(kind, steps.FlagChange):
            about["flag"] = random.choice(self._flags)
        if issubclass(kind, steps.ServingChange | steps.RemoveEnvironment):
            about["environment"] = random.choice(self._environments)
        if kind is steps.AddEnvironment:
            about["environment"] = "qa"
            self._environments = (*self._environments, "qa")
        if kind in SEQUELS and (kind is not steps.Schedule or self._chance(0.3)):
            sequels.append(self._varied(SEQUELS[kind](0, **about)))
        return self._varied(kind(0, **about))

    def _varied(self, step: steps.Change) -> steps.Change:
        match step:
            case steps.Switch() | steps.Edit():
                return replace(step, by_other_route=self._chance(0.15))
            case steps.Schedule():
                return replace(step, wait=self._random.choice((20, 90, 240, 900, 2 * HOUR)))
            case steps.Create():
                return replace(step, on=self._chance(0.5))
            case steps.AddEnvironment():
                return replace(step, is_clone=self._chance(0.5))
            case steps.Restart():
                return replace(step, replica=self._random.randrange(self._setup.replicas))
        return step

    def _pass_time(self) -> None:
        random = self._random
        last = self._steps[-1] if self._steps else None
        if isinstance(last, steps.Outage) and self._chance(0.6):
            # Before recovery has caught up.
            self._now += last.seconds + random.uniform(1, 20)
        elif "retention" in self._faults and self._chance(0.12):
            self._now += random.uniform(3, 9) * DAY
        elif "races" in self._faults and self._chance(0.35):
            self._now += random.uniform(0.01, 0.3)
        elif "races" in self._faults and self._chance(0.4):
            rhythm = ticks.SYNC if self._has_sync and self._chance(0.6) else ticks.RECOVERY
            tick = rhythm.tick_after(self._now + 2)
            self._now = tick + random.uniform(-1, 3) * self._setup.slowest_call
        else:
            longest = random.choice((3, 40, 40, 40, 150, 150, 400, 900))
            self._now += random.uniform(longest / 6, longest)
        self._now = round(self._now, 2)

    def _fate(self) -> Fate:
        if "lost" in self._faults and self._chance(0.25):
            return steps.LOST
        delays = [self._delay() if "delayed" in self._faults and self._chance(0.25) else 0]
        if "doubled" in self._faults and self._chance(0.25):
            delays.append(self._random.choice((0, self._delay())))
        return Fate(tuple(delays))

    def _delay(self) -> float:
        longest = self._random.choice((2, 30, 30, 200, 700, HOUR / 2, HOUR))
        return round(self._random.uniform(longest / 4, longest), 1)

    def _add_trouble(self) -> None:
        random, just_before = self._random, round(self._now - 0.005, 3)
        if "mishaps" in self._faults and self._chance(0.35):
            functions = (
                ["webhook", "recovery", "sync"] if self._has_sync else ["webhook", "recovery"]
            )
            for function in random.sample(functions, random.randint(1, len(functions))):
                kind = random.choice(get_args(steps.MishapKind))
                call = random.randint(1, CALLS[function])
                # What sync and recovery find out, they act on a tick or two later.
                later = {"webhook": 0, "recovery": MINUTE, "sync": 5 * MINUTE}[function]
                at = round(just_before + random.choice((0, later)), 3)
                self._steps.append(steps.Mishap(at, function, call, kind))
        if "outages" in self._faults and self._chance(0.15):
            service = random.choice(("dynamodb",) * 3 + ("events", "events", "s3", "ssm", "vendor"))
            self._steps.append(steps.Outage(just_before, service, random.choice((8, 70, 200, 400))))

    def _add_sync(self) -> None:
        random = self._random
        moments = [step.at for step in self._steps]
        schedules = [step.at for step in self._steps if isinstance(step, steps.Schedule)]
        just_after = random.choice(schedules if schedules and self._chance(0.5) else moments)
        added_at = 10 if self._chance(0.5) else round(just_after + random.uniform(0, 3), 2)
        self._steps.append(steps.AddSync(added_at))
        if self._setup.has_second_connection and self._chance(0.5):
            self._steps.append(steps.AddSync(added_at + random.choice((60, 600)), "second"))
        if self._chance(0.6 if "retention" in self._faults else 0.1):
            paused_at = round(max(added_at, random.choice(moments)) + random.uniform(1, 400), 2)
            self._steps.append(steps.PauseSync(paused_at, random.choice((HOUR, 2 * DAY, 9 * DAY))))

    def _chance(self, probability: float) -> bool:
        return self._random.random() < probability
