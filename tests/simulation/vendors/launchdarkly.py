"""LaunchDarkly: a webhook is an audit entry, with the whole flag before and after.

An environment that is made again has its old key. Each webhook whose policy covers an entry is
sent the same one. A listed entry has no snapshots.
"""

from collections.abc import Iterable
from typing import Any

from tests.simulation import history as steps
from tests.simulation.record import Strength
from tests.simulation.vendors.base import AUTHOR, PROJECT, Deed, Flag, Query, Vendor, page_of

ACTIONS = {
    steps.Switch: "updateOn",
    steps.Edit: "updateFallthrough",
    steps.Schedule: "updateScheduledChanges",
    steps.CancelSchedule: "updateScheduledChanges",
    steps.Create: "createFlag",
    steps.Archive: "updateGlobalArchived",
    steps.Revive: "updateGlobalArchived",
    steps.Delete: "deleteFlag",
    steps.AddEnvironment: "createEnvironment",
    steps.RemoveEnvironment: "deleteEnvironment",
}
POLICIES = {
    "default": ["proj/*:env/*:flag/*", "proj/*:env/*"],
    "second": ["proj/*:env/production:flag/*"],
}
ACCOUNT = "5f0c0a11c0ffee0000000001"


class LaunchDarkly(Vendor):
    name, signature_header = "launchdarkly", "x-ld-signature"
    can = tuple(ACTIONS)
    api_url = "https://launchdarkly.example"
    retries_after = (5,)

    def prepare(self) -> None:
        self._log: list[dict[str, Any]] = []
        if self.setup.has_second_connection:
            self.connections = tuple(POLICIES)

    def report(self, deed: Deed) -> None:
        step, connections = deed.step, ("default",)
        entry = {
            "_id": f"{next(self.numbers):024x}",
            "_accountId": ACCOUNT,
            "date": self.epoch_milliseconds(self.now),
            "member": {"email": AUTHOR},
        }
        if isinstance(step, steps.FlagChange):
            environments = [deed.environment] if deed.environment else list(deed.flag.on)
            resources = [f"proj/{PROJECT}:env/{each}:flag/{step.flag}" for each in environments]
            entry |= {"kind": "flag", "name": step.flag}
            shows = {}
            if not isinstance(step, steps.Schedule | steps.CancelSchedule):
                sides = {"previousVersion": deed.before, "currentVersion": deed.after}
                entry |= {side: self._flag(flag, flag.on) for side, flag in sides.items() if flag}
                shows = self.showing_whole_flag(deed)
            if "production" in environments:
                connections = self.connections
        else:
            resources = [f"proj/{PROJECT}:env/{step.environment}"]
            entry |= {"kind": "environment", "name": step.environment.title()}
            is_removal = isinstance(step, steps.RemoveEnvironment)
            strength = Strength.SNAPSHOT if is_removal else Strength.HINT
            shows = self.showing(strength, environment=step.environment)
        action = ACTIONS[type(step)]
        entry["accesses"] = [{"action": action, "resource": each} for each in resources]
        self._log.append(entry)
        self.send(deed, entry, shows, connections=connections, log_id=entry["_id"])

    def route(self, path: list[str], query: Query) -> Any:
        match path[2:]:
            case ["caller-identity"]:
                return {"accountId": ACCOUNT}
            case ["auditlog", id_]:
                return next((entry for entry in self._log if entry["_id"] == id_), None)
            case ["auditlog"]:
                after, before = query.get("after", ["0"])[0], query.get("before", ["inf"])[0]
                items = [
                    {name: each for name, each in entry.items() if not name.endswith("Version")}
                    for entry in reversed(self._log)
                    if float(after) < entry["date"] < float(before)
                ]
            case ["projects"]:
                items = [{"key": PROJECT, "name": PROJECT.title()}]
            case ["projects", _, "environments"]:
                items = [{"key": key, "name": key.title()} for key in self.environments]
            case ["flags", _]:
                wants_archived = query.get("filter") == ["state:archived"]
                flags = (each for each in self.flags.values() if each.is_archived == wants_archived)
                items = [self._flag(flag, query.get("env", ())) for flag in flags]
            case ["webhooks"]:
                items = list(map(self._webhook, self.connections))
            case _:
                return None
        return {"items": page_of(items, query), "_links": {}}

    def _webhook(self, connection: str) -> dict[str, Any]:
        return {
            "_id": connection,
            "on": True,
            "url": f"https://hooks.example/launchdarkly/{connection}",
            "statements": [
                {"effect": "allow", "actions": ["*"], "resources": [resource]}
                for resource in POLICIES[connection]
            ],
        }

    def _flag(self, flag: Flag, environments: Iterable[str]) -> dict[str, Any]:
        return {
            "key": flag.key,
            "name": flag.key,
            "archived": flag.is_archived,
            "creationDate": self.epoch_milliseconds(flag.created_at),
            "variations": [{"value": True}, {"value": False}],
            "environments": {
                key: {"on": flag.on[key], "rules": [], "fallthrough": _rollout(flag.value[key])}
                for key in environments
                if key in flag.on
            },
        }


def _rollout(weight: int) -> dict[str, Any]:
    shares = [{"variation": 0, "weight": weight}, {"variation": 1, "weight": 100_000 - weight}]
    return {"rollout": {"variations": shares}}
