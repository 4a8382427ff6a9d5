"""Just enough of LaunchDarkly's webhooks for `flagwire demo`. The bodies are model-written."""

from typing import Any

from flagwire.model import times
from flagwire.model.text import digest
from flagwire.vendor_kit.demo import Body, Edit, SampleVendor, email_of


class LaunchDarkly(SampleVendor):
    def bodies(self, edit: Edit, old: Any, new: Any) -> list[Body]:
        def version(flag: Any) -> Body:
            configs = {
                name: {
                    "on": fields["on"],
                    "fallthrough": {"rollout": {"weight": fields["percent"] * 1000}},
                }
                for name, fields in flag.items()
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
            "member": {"email": email_of(edit)},
            "title": f"[{edit.key}](https://app.example.com/storefront/features/{edit.key})",
            "comment": edit.comment,
            "previousVersion": old and version(old),
            "currentVersion": version(new),
        }
        return [body]
