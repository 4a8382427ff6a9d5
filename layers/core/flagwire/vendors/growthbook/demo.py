"""Just enough of GrowthBook's webhooks for `flagwire demo`. The bodies are model-written."""

from typing import Any

from flagwire.model import times
from flagwire.vendor_kit.demo import Body, Edit, SampleVendor, email_of


class GrowthBook(SampleVendor):
    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        def environments(flag: Any) -> Body:
            configs = {
                name: {"enabled": fields["on"], "defaultValue": fields["value"]}
                for name, fields in flag.items()
            }
            return {"environments": configs}

        flag = {"id": edit.key, "project": "search", "valueType": "string", **environments(new)}
        body = {
            "event": "feature.updated" if old else "feature.created",
            "created": times.to_milliseconds(edit.at),
            "user": {"type": "dashboard", "email": email_of(edit)},
            "data": {"object": flag, "previous_attributes": environments(old) if old else {}},
        }
        return [body]
