"""What a vendor's `demo` module is written with: made-up edits, and a memory of each flag."""

from copy import deepcopy
from datetime import datetime
from typing import Any, NamedTuple

ENVIRONMENTS = ("production", "staging", "development")
Body = dict[str, Any]


class Edit(NamedTuple):
    at: datetime
    who: str
    key: str
    # None makes the flag.
    environment: str | None
    # `on`, `value` or `percent`, and what it becomes.
    fields: dict[str, Any]
    comment: str | None = None


def email_of(edit: Edit) -> str:
    return f"{edit.who}@example.com"


class SampleVendor:
    """Remembers each flag, so that a body can hold its before and after."""

    def __init__(self) -> None:
        self._flags: dict[str, dict[str, Any]] = {}

    def report(self, edit: Edit) -> list[Body]:
        old = deepcopy(self._flags.get(edit.key))
        fresh = {name: {"on": False, "value": None, "percent": 0} for name in ENVIRONMENTS}
        new = self._flags.setdefault(edit.key, fresh)
        for name in [edit.environment] if edit.environment else ENVIRONMENTS:
            new[name] |= edit.fields
        return self.bodies(edit, old, new)

    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        raise NotImplementedError
