"""Just enough of three vendors to tell the demo's week. Their bodies are model-written."""

from copy import deepcopy
from datetime import datetime
from typing import Any, NamedTuple

from flagwire import times
from flagwire.text import digest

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


def _email(edit: Edit) -> str:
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


class LaunchDarkly(SampleVendor):
    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        def version(flag: Any) -> Body:
            configs = {
                name: {
                    "on": own["on"],
                    "fallthrough": {"rollout": {"weight": own["percent"] * 1000}},
                }
                for name, own in flag.items()
            }
            return {"key": edit.key, "environments": configs}

        action = "updateOn" if "on" in edit.fields else "updateFallthrough"
        resource = f"proj/storefront:env/{edit.environment or '*'}:flag/{edit.key}"
        body = {
            "_id": digest(edit.key, edit.environment, str(edit.at)),
            "_accountId": "sample",
            "date": times.to_milliseconds(edit.at),
            "kind": "flag",
            "accesses": [{"action": action if old else "createFlag", "resource": resource}],
            "member": {"email": _email(edit)},
            "title": f"[{edit.key}](https://app.example.com/storefront/features/{edit.key})",
            "comment": edit.comment,
            "previousVersion": old and version(old),
            "currentVersion": version(new),
        }
        return [body]


class Flagsmith(SampleVendor):
    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        def state(flag: Any, name: str) -> Body:
            project = {"id": 7, "name": "Mobile"}
            return {
                "enabled": flag[name]["on"],
                "feature_state_value": flag[name]["value"],
                "environment": {"id": ENVIRONMENTS.index(name) + 1, "name": name.title()},
                "feature": {"id": len(edit.key), "name": edit.key, "project": project},
            }

        def body(name: str) -> Body:
            data = {"changed_by": _email(edit), "timestamp": times.stamp(edit.at)}
            states = {"new_state": state(new, name), "previous_state": old and state(old, name)}
            return {"event_type": "FLAG_UPDATED", "data": data | states}

        return [body(name) for name in ([edit.environment] if edit.environment else ENVIRONMENTS)]


class GrowthBook(SampleVendor):
    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        def environments(flag: Any) -> Body:
            configs = {
                name: {"enabled": own["on"], "defaultValue": own["value"]}
                for name, own in flag.items()
            }
            return {"environments": configs}

        flag = {"id": edit.key, "project": "search", "valueType": "string", **environments(new)}
        body = {
            "event": "feature.updated" if old else "feature.created",
            "created": times.to_milliseconds(edit.at),
            "user": {"type": "dashboard", "email": _email(edit)},
            "data": {"object": flag, "previous_attributes": environments(old) if old else {}},
        }
        return [body]
