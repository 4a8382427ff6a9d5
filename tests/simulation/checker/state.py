"""When all has settled, the follower's belief and `flags` are compared with the truth."""

from collections.abc import Iterator
from typing import Any

from tests.simulation.checker import excuses
from tests.simulation.checker.case import Case, Finding, Kind, state_word
from tests.simulation.truth import Cause


def belief(case: Case) -> Iterator[Finding]:
    """Believing nothing is not wrong. Nor is a belief about an environment that is gone: most
    vendors have no event for that."""
    truth, believed = case.spans[-1], case.follower.belief(case.line)
    if believed not in (None, truth.state) and truth.cause is not Cause.LOST_ENVIRONMENT:
        yield _wrong(case, Kind.WRONG_BELIEF, "the follower believes", believed)


def flags(case: Case) -> Iterator[Finding]:
    rows = [
        row
        for row in _living_rows(case)
        if (row["environment_id"] or row["environment"]) == case.line.environment
    ]
    for shown in {row["enabled"] for row in rows} or {None}:
        if shown != case.spans[-1].state:
            kind = Kind.MISSING_FROM_FLAGS if shown is None else Kind.WRONG_FLAGS
            yield _wrong(case, kind, "`flags` shows", shown)


def archiving(case: Case) -> Iterator[Finding]:
    truth = case.spans[-1].state
    if truth is not None and any(row["archived"] != truth for row in _living_rows(case)):
        yield _wrong(case, Kind.WRONG_ARCHIVING, "`flags` shows", not truth)


def _living_rows(case: Case) -> list[dict[str, Any]]:
    return [row for row in case.record.flags if row["key"] == case.line.flag and not row["deleted"]]


def _wrong(case: Case, kind: Kind, who: str, state: bool | None) -> Finding:
    truth = case.spans[-1]
    words = f"{case.name} ends as {state_word(truth.state)}, and {who} {state_word(state)}"
    return excuses.weighed(case, Finding(kind, words, truth, wrong_state=state))
