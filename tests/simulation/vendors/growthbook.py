"""GrowthBook: a webhook has the whole flag, and the old form of each part that changed.

It has a time and no id. Environments come and go with no webhook. The other route saves the flag
a second time, and sends that too.
"""

from typing import Any

from tests.simulation import history as steps
from tests.simulation.record import Strength
from tests.simulation.vendors.base import AUTHOR, Deed, Flag, Query, Vendor, page_of

PROJECT_ID = "prj_storefront"
SECOND_SAVE = 0.002


class GrowthBook(Vendor):
    name, signature_header = "growthbook", "x-growthbook-signature"
    can = (
        *(steps.Switch, steps.Edit, steps.Create, steps.Archive, steps.Revive, steps.Delete),
        *(steps.AddEnvironment, steps.RemoveEnvironment),
    )
    api_url = "https://growthbook.example"
    retries_after = (30, 300, 300)
    can_clone = has_value_per_environment = False

    def prepare(self) -> None:
        self._updated_at: dict[int, float] = {}

    def report(self, deed: Deed) -> None:
        if not isinstance(deed.step, steps.FlagChange):
            return
        old = deed.before and self._feature(deed.before)
        if deed.after:
            self._updated_at[deed.after.number] = self.now
        new = deed.after and self._feature(deed.after)
        shows = self.showing_whole_flag(deed)
        self.send(deed, self._notification(old, new, self.now), shows)
        if getattr(deed.step, "by_other_route", False):
            saved_at = self._updated_at[deed.after.number] = self.now + SECOND_SAVE
            echo = self._notification(new, self._feature(deed.after), saved_at)
            hints = dict.fromkeys(shows, Strength.HINT)
            self.send(deed, echo, hints, words=f"second save after: {deed.words}")

    def route(self, path: list[str], query: Query) -> Any:
        if path == ["api", "v1", "projects"]:
            items = [{"id": PROJECT_ID, "name": "Storefront"}]
        elif path == ["api", "v2", "features"]:
            wants_all = query.get("archived") == ["true"]
            flags = (flag for flag in self.flags.values() if wants_all or not flag.is_archived)
            items = list(map(self._feature, flags))
        else:
            return None
        page = page_of(items, query)
        return {path[2]: page, "total": len(items), "hasMore": False, "nextOffset": None}

    def _notification(self, old: Any, new: Any, moment: float) -> dict[str, Any]:
        data = {"object": new or old}
        if old and new:
            event = "feature.updated"
            previous = {name: part for name, part in old.items() if part != new[name]}
            data["previous_attributes"] = previous
            environments = [
                key
                for key, config in new["environments"].items()
                if config != old["environments"][key] or "archived" in previous
            ]
        elif new:
            event = "feature.created"
            environments = [key for key, config in new["environments"].items() if config["enabled"]]
        else:
            event, environments = "feature.deleted", list(old["environments"])
        return {
            "event": event,
            "object": "feature",
            "data": data,
            "environments": environments,
            "user": {"type": "dashboard", "email": AUTHOR},
            "created": self.epoch_milliseconds(moment),
        }

    def _feature(self, flag: Flag) -> dict[str, Any]:
        value = str(next(iter(flag.value.values())))
        return {
            "id": flag.key,
            "project": PROJECT_ID,
            "archived": flag.is_archived,
            "dateCreated": self.iso(flag.created_at),
            "dateUpdated": self.iso(self._updated_at.get(flag.number, flag.created_at)),
            "valueType": "number",
            "defaultValue": value,
            "environments": {
                key: {"enabled": on, "defaultValue": value, "rules": []}
                for key, on in flag.on.items()
            },
        }
