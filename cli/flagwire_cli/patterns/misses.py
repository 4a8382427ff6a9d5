"""Why a pattern matched nothing."""

import json
from collections import Counter
from collections.abc import Iterable, Iterator
from typing import Any

from flagwire.model.event import Event
from flagwire.model.text import one_line
from flagwire_cli.console.terminal import count
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.patterns.grammar import Pattern
from flagwire_cli.patterns.matching import Matcher, conditions, envelope

MAX_VALUES_SHOWN = 12
MAX_VALUES_COUNTED = 1000


def explain(stack: Stack, pattern: Pattern, events: Iterable[Event]) -> Iterator[str]:
    """Lines that name the field which ruled out the most events, and the values that it has."""
    parts = list(conditions(pattern))
    matchers = [Matcher(stack, part.alone) for part in parts]
    ruled_out = [0] * len(parts)
    values: dict[tuple[str, ...], Counter[str]] = {
        field: Counter() for part in parts for field in part.fields
    }
    total = 0
    for event in events:
        total += 1
        sent = envelope(stack, event)
        for number, matcher in enumerate(matchers):
            if not matcher.matches(sent):
                ruled_out[number] += 1
        for field, seen in values.items():
            in_event = set(_values(sent, field))
            if len(seen) >= MAX_VALUES_COUNTED:
                in_event = in_event & seen.keys()
            seen.update(in_event)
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
    """Describe each value that a pattern would see at this field, or why it would see none.

    A pattern looks at each member of a list, and can match only leaves.
    """
    if isinstance(node, list):
        yield from (text for member in node for text in _values(member, field))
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
