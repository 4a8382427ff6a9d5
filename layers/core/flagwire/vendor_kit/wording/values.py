"""Words for a time, and for a flag's own value under a name such as `Payload`."""

from datetime import UTC
from typing import Any

from flagwire.model import times
from flagwire.model.change import same
from flagwire.model.description import of_values
from flagwire.vendor_kit import payload
from flagwire.vendor_kit.wording.phrases import plain, shown


def moment(value: Any) -> str:
    """`2026-10-01 09:00 UTC`, with seconds only if there are any."""
    time = times.parse(value)
    if time is None:
        return plain(value)
    return time.astimezone(UTC).strftime("%Y-%m-%d %H:%M:%S").removesuffix(":00") + " UTC"


def own_value(label: str, old: Any, new: Any) -> list[str]:
    """`Payload: 20 → 30`. Of two large objects, only the fields that differ. None is absent."""
    if same(old, new):
        return []
    if old is None or new is None:
        was, now = ("none" if side is None else shown(side) for side in (old, new))
        return [f"{label}: {was} → {now}"]
    return of_values(label, old, new)


def own_json(label: str, old: Any, new: Any) -> list[str]:
    """`own_value`, for a vendor that keeps values as the text of their JSON."""
    if same(old, new):
        return []
    return own_value(label, _parsed(old), _parsed(new)) or [f"{label}: only its spelling changed"]


def _parsed(text: Any) -> Any:
    if not isinstance(text, str):
        return text
    try:
        return payload.parse(text.encode())
    except payload.Unreadable:
        return text or None
