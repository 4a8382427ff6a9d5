"""Why a pattern matched nothing."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from flagwire.model.event import Event
from flagwire.model.text import one_line
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.patterns.file import Pattern
from flagwire_cli.patterns.matching import Matcher, conditions, envelope

MAX_VALUES_SHOWN = 12
MAX_VALUES_COUNTED = 1000


def explain(stack: Stack, pattern: Pattern, events: Iterable[Event]) -> Iterator[str]:
    """Lines that name the field which ruled out the most events, and the values that it has."""
    parts = list(conditions(pattern))
    matchers = [Matcher(stack, each.alone) for each in parts]
    ruled_out = [0] * len(parts)
    values: dict[tuple[str, ...], Counter[str]] = {
        field: Counter() for each in parts for field in each.fields
    }
    total = 0
    for event in events:
        total += 1
        sent = envelope(stack, event)
        for number, matcher in enumerate(matchers):
            ruled_out[number] += not matcher.matches(sent)
        for field, seen in values.items():
            found = set(_values(sent, field))
            seen.update(found if len(seen) < MAX_VALUES_COUNTED else found & seen.keys())
    if not total:
        yield "There are no stored events to try the pattern on, within the other filters."
        return
    worst = parts[ruled_out.index(max(ruled_out))]
    yield (
        f"{'.'.join(worst.path)} ruled out the most: {max(ruled_out):,} of"
        f" {count(total, 'event')}. The pattern asks for {_show(worst.wanted, 300)}."
    )
    for field in worst.fields:
        shown = [f"{text} ({n:,})" for text, n in values[field].most_common(MAX_VALUES_SHOWN)]
        more = ", and others" if len(values[field]) > len(shown) else ""
        yield f"{'.'.join(field)} is really: {', '.join(shown)}{more}."


def _values(node: Any, field: tuple[str, ...]) -> Iterator[str]:
    """A pattern sees each member of a list, and nothing but leaves."""
    if isinstance(node, list):
        yield from (text for each in node for text in _values(each, field))
        if not node:
            yield "an empty list"
    elif not field:
        is_object = isinstance(node, dict)
        yield f"an object with {one_line(', '.join(node), 300)}" if is_object else _show(node, 80)
    elif not isinstance(node, dict):
        yield "absent"
    elif field[0] in node:
        yield from _values(node[field[0]], field[1:])
    else:
        yield f"absent, beside {one_line(', '.join(node), 400)}"


def _show(value: Any, limit: int) -> str:
    return one_line(json.dumps(value, ensure_ascii=False), limit)
