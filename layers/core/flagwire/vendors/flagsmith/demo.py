"""Just enough of Flagsmith's webhooks for `flagwire demo`. The bodies are model-written."""

from typing import Any

from flagwire.model import times
from flagwire.vendor_kit.demo import (
    ENVIRONMENTS,
    Body,
    Edit,
    SampleVendor,
    email_of,
    environments_of,
)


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
            data = {"changed_by": email_of(edit), "timestamp": times.stamp(edit.at)}
            states = {"new_state": state(new, name), "previous_state": old and state(old, name)}
            return {"event_type": "FLAG_UPDATED", "data": data | states}

        return [body(name) for name in environments_of(edit)]
