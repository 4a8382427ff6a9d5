"""What `connect --register` asks of a vendor's module, and what it is told in return.

Every webhook at our URL gets the secret, so that none is refused. What the user has narrowed or
disabled stays so, except that in each chosen organisation one webhook is enabled when none is.
"""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple


class Organisation(NamedTuple):
    """One of the places that a token administers, each with webhooks of its own."""

    id: str
    name: str
    has_webhook: bool


class Wanted(NamedTuple):
    """The webhook that the vendor should end up with."""

    url: str
    secret: str
    # Picks the organisations that must have an enabled webhook. By default, all of them.
    choose: Callable[[Sequence[Organisation]], Sequence[Organisation]] = list


class Registered(NamedTuple):
    """How many webhooks were made and updated, and a sentence for whatever else was decided."""

    made: int = 0
    updated: int = 0
    notes: Sequence[str] = ()


def to_enable(ours: list[dict[str, Any]], switch: str) -> dict[str, Any] | None:
    """Which webhook to enable: the first of ours if all are disabled, and otherwise none.

    `switch` names the vendor's field that says whether a webhook is enabled.
    """
    if ours and not any(webhook.get(switch) for webhook in ours):
        return ours[0]
    return None


def switch_notes(label: str, *, was_enabled: bool, is_enabled: bool) -> list[str]:
    """What to tell the user about a webhook that was disabled, whether or not it still is."""
    if was_enabled:
        return []
    if is_enabled:
        return [f"Enabled {label}, which was disabled."]
    return [f"Left {label} disabled."]
