"""What a vendor's `demo` module is written with: made-up edits, and a memory of each flag."""

from copy import deepcopy
from datetime import datetime
from typing import Any, NamedTuple

ENVIRONMENTS = ("production", "staging", "development")
Body = dict[str, Any]


class Edit(NamedTuple):
    """One made-up action on a flag."""

    at: datetime
    who: str
    key: str
    # None means that the edit creates the flag, in every environment.
    environment: str | None
    # The new value of any of `on`, `value` and `percent`.
    fields: dict[str, Any]
    comment: str | None = None


def environments_of(edit: Edit) -> tuple[str, ...]:
    return (edit.environment,) if edit.environment else ENVIRONMENTS


def email_of(edit: Edit) -> str:
    return f"{edit.who}@example.com"


class SampleVendor:
    """Remembers each flag, so that a body can hold its before and after."""

    def __init__(self) -> None:
        self._flags: dict[str, dict[str, Any]] = {}

    def report(self, edit: Edit) -> list[Body]:
        """Apply the edit, and return the webhook bodies that the vendor would send for it."""
        old = deepcopy(self._flags.get(edit.key))
        fresh = {name: {"on": False, "value": None, "percent": 0} for name in ENVIRONMENTS}
        new = self._flags.setdefault(edit.key, fresh)
        for name in environments_of(edit):
            new[name] |= edit.fields
        return self.bodies(edit, old, new)

    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        """`old` and `new` hold the flag's fields by environment. `old` is None for a new flag."""
        raise NotImplementedError
