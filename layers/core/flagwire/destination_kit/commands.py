"""The commands that show what a message leaves out.

A reader pastes them into a shell, so they hold a vendor's text only if it is one plain word.
"""

import re
from collections.abc import Sequence

from flagwire.model.event import Event

# Nothing that a shell or a chat would act on, or that a chat's escaping would change.
_WORD = re.compile(r"(?!.*www\d*\.)\w[\w.-]{0,199}", re.IGNORECASE)


def difference(event: Event, *later: Event) -> str:
    """Shows the whole before and after of these events, which are about one thing."""
    key = event.resource.key
    if event.resource.kind != "flag" or not (key and _WORD.fullmatch(key)):
        return f"{listing([event, *later])} --json"
    return f"flagwire history {key}{_option('environment', {event.environment})} --diff"


def listing(events: Sequence[Event]) -> str:
    """Lists all of these events, and as few others as it can."""
    moments = [event.occurred_at for event in events]
    environment = _option("environment", {event.environment for event in events})
    return f"flagwire events --since {min(moments)} --until {max(moments)}{environment}"


def _option(name: str, values: set[str | None]) -> str:
    value = next(iter(values))
    return f" --{name} {value}" if len(values) == 1 and value and _WORD.fullmatch(value) else ""
