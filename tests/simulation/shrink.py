"""Making a failing history as small and as plain as it can be while it still fails."""

from collections.abc import Callable, Iterator
from dataclasses import MISSING, fields, replace
from typing import Any

from tests.simulation.history import PROMPT, Change, Fate, History, Step


def shrink(history: History, still_fails: Callable[[History], bool]) -> History:
    while True:
        smaller = _plainer(_shorter(history, still_fails), still_fails)
        if smaller == history:
            return history
        history = smaller


def _shorter(history: History, still_fails: Callable[[History], bool]) -> History:
    """Drop runs of steps, long ones first, from the end backwards."""
    for length in (8, 4, 2, 1):
        end = len(history.steps)
        while end >= length:
            candidate = replace(history, steps=history.steps[: end - length] + history.steps[end:])
            if still_fails(candidate):
                history, end = candidate, end - length
            else:
                end -= max(1, length // 2)
    return history


def _plainer(history: History, still_fails: Callable[[History], bool]) -> History:
    def first_failing(candidates: Iterator[History]) -> History | None:
        return next(filter(still_fails, candidates), None)

    while found := first_failing(replace(history, setup=each) for each in _defaults(history.setup)):
        history = found
    for index in range(len(history.steps)):
        while found := first_failing(_with_plainer_step(history, index)):
            history = found
    return history


def _with_plainer_step(history: History, index: int) -> Iterator[History]:
    before, step, after = history.steps[:index], history.steps[index], history.steps[index + 1 :]
    for plainer in (*_defaults(step), *_plainer_fates(step)):
        yield replace(history, steps=(*before, plainer, *after))


def _defaults(thing: Any) -> Iterator[Any]:
    """It with one field at its default, for each that is not."""
    for field in fields(thing):
        if field.default not in (MISSING, getattr(thing, field.name)):
            yield replace(thing, **{field.name: field.default})


def _plainer_fates(step: Step) -> Iterator[Step]:
    if not isinstance(step, Change):
        return
    if len(step.fates) > 1:
        yield from (replace(step, fates=(fate,)) for fate in step.fates if fate != PROMPT)
    elif len(delays := step.fates[0].delays) > 1:
        yield from (replace(step, fates=(Fate((delay,)),)) for delay in delays)
