"""A forwarding history from a seed."""

from random import Random
from typing import get_args

from tests.simulation.forwarding.steps import Add, Change, Trouble
from tests.simulation.history import History, Mishap, MishapKind, Outage, Setup, Step

KINDS = ("slack", "teams", "mattermost", "webhook", "pagerduty")


def history_of(seed: int) -> History:
    random = Random(seed)
    length = random.choice((5, 60, 600))

    def moment() -> float:
        return round(random.uniform(0, length), 3)

    first, *others = random.sample(KINDS, random.randint(1, 3))
    steps: list[Step] = [Add(0, first)]
    steps += (Add(random.choice((0, moment())), kind) for kind in others)
    steps += (_change(random, moment()) for _ in range(random.randint(2, 12)))
    for _ in range(random.choice((0, 1, 3))):
        how = random.choice(("down", "busy", "hanging", "deaf", "fussy", "strict"))
        name, seconds = random.choice((first, *others)), random.choice((1, 20, 300))
        steps.append(Trouble(moment(), name, how, seconds))
    for _ in range(random.choice((0, 2, 8))):
        kind = random.choice(get_args(MishapKind))
        steps.append(Mishap(moment(), "forward", random.randint(1, 12), kind))
    if random.random() < 0.25:
        service = random.choice(("dynamodb", "ssm", "sqs"))
        steps.append(Outage(moment(), service, random.choice((1, 30, 200))))
    return History(Setup("unleash", seed), tuple(sorted(steps, key=lambda step: step.at)))


def _change(random: Random, at: float) -> Change:
    return Change(
        at,
        did=random.choices(("enabled", "disabled", "updated", "deleted"), (4, 4, 3, 1))[0],
        flag=random.randint(0, 2),
        flags=random.choices((1, 3, 30), (12, 3, 1))[0],
        environment=random.choice(("production", "production", "staging")),
        spacing=random.choice((0, 0.1, 2)),
        delay=random.choices((0, 2, 90), (6, 2, 1))[0],
        repeat_after=random.choices((None, 0, 0.1, 100), (6, 1, 1, 1))[0],
    )
