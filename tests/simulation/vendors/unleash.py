"""Unleash: a webhook is a log entry, which names a deed and shows no state.

A new flag is off. Reviving a flag turns it off everywhere, and so does putting an environment
back in the project, with no event for the switch. Only an archived flag can be deleted. The
other route for a switch is a slow transaction, which is stamped when it starts.
"""

from dataclasses import replace
from typing import Any

from tests.simulation import history as steps
from tests.simulation.record import Strength
from tests.simulation.truth import ARCHIVE, Cause, Span
from tests.simulation.vendors.base import (
    AUTHOR,
    PROJECT,
    SECRET,
    Deed,
    Flag,
    Query,
    Vendor,
    page_of,
)

TYPES = {
    steps.Edit: "feature-strategy-update",
    steps.Create: "feature-created",
    steps.Archive: "feature-archived",
    steps.Revive: "feature-revived",
    steps.Delete: "feature-deleted",
    steps.AddEnvironment: "project-environment-added",
    steps.RemoveEnvironment: "project-environment-removed",
}
SLOW_TRANSACTION = 0.3


class Unleash(Vendor):
    name = "unleash"
    can = (steps.Switch, *TYPES)
    api_url = "https://unleash.example"
    can_clone = False

    def prepare(self) -> None:
        self._log: list[dict[str, Any]] = []
        # By the flag's number, the environments that were removed while it was on there.
        self._removed_while_on: dict[int, set[str]] = {}
        self._last_other_deed = 0.0

    def headers(self, body: bytes) -> dict[str, str]:
        return {"authorization": SECRET}

    def apply(self, step: steps.Change) -> None:
        if isinstance(step, steps.Create):
            step = replace(step, on=False)
        if isinstance(step, steps.Delete):
            super().apply(steps.Archive(step.at, step.fates[::-1], step.flag))
            self.expect(self.now + 0.002, lambda: Vendor.apply(self, step))
        else:
            super().apply(step)

    def set_state(self, flag: Flag, environment: str, on: bool | None, cause: Cause) -> None:
        removed = self._removed_while_on.setdefault(flag.number, set())
        if cause is Cause.LOST_ENVIRONMENT and flag.on[environment]:
            removed.add(environment)
        elif cause is Cause.NEW_ENVIRONMENT and environment in removed:
            removed.remove(environment)
            cause = Cause.SWITCH
        super().set_state(flag, environment, on, cause)

    def revive(self, flag: Flag) -> bool:
        if self._removed_while_on.get(flag.number):
            return False  # No capture shows what this does in the removed environment.
        for environment in flag.on:
            self.set_state(flag, environment, False, Cause.SWITCH)
        return super().revive(flag)

    def report(self, deed: Deed) -> None:
        step, stamped_at = deed.step, self.now
        if isinstance(step, steps.Switch):
            is_on = deed.after.on[deed.environment]
            type_ = "feature-environment-enabled" if is_on else "feature-environment-disabled"
            if step.by_other_route:
                stamped_at = max(self.now - SLOW_TRANSACTION, self._last_other_deed + 0.001)
        else:
            type_, self._last_other_deed = TYPES[type(step)], self.now
        is_edit = isinstance(step, steps.Edit)
        event = {
            "id": next(self.numbers),
            "type": type_,
            "createdBy": AUTHOR,
            "createdAt": self.iso(stamped_at),
            "createdByUserId": 2,
            "data": _strategy(deed.after, deed.environment) if is_edit else None,
            "preData": _strategy(deed.before, deed.environment) if is_edit else None,
            "featureName": getattr(step, "flag", None),
            "project": PROJECT,
            "environment": deed.environment,
        }
        self._log.append(event)
        self.send(deed, event, self._shows(deed), log_id=str(event["id"]))

    def _shows(self, deed: Deed) -> dict[Span, Strength]:
        match step := deed.step:
            case steps.Switch():
                return self.showing(Strength.REPORT, step.flag, deed.environment)
            case steps.Archive():
                return self.showing(Strength.SNAPSHOT, step.flag, ARCHIVE)
            case steps.Create() | steps.Revive():
                implied = {
                    span: Strength.HINT if span.state is None else Strength.IMPLIED
                    for span in self.truth.present(step.flag)
                }
                return implied | self.showing(Strength.SNAPSHOT, step.flag, ARCHIVE)
            case steps.Delete():
                return self.showing(Strength.SNAPSHOT, step.flag)
            case steps.RemoveEnvironment():
                return self.showing(Strength.SNAPSHOT, environment=deed.environment)
            case steps.AddEnvironment():
                return {
                    span: Strength.HINT if span.state is None else Strength.IMPLIED
                    for span in self.truth.present(environment=deed.environment)
                }
        return {}

    def route(self, path: list[str], query: Query) -> Any:
        match path[2:]:
            case ["projects"]:
                return {"projects": [{"id": PROJECT, "name": PROJECT.title()}]}
            case ["projects", _, "features"]:
                return {"features": self._features(are_archived=False)}
            case ["search", "features"]:
                features = self._features(are_archived=query.get("archived") == ["IS:true"])
                return {"features": page_of(features, query), "total": len(features)}
            case ["search", "events"]:
                day = query.get("from", [""])[0].removeprefix("IS:")
                events = [event for event in self._log if event["createdAt"] >= day]
                events.sort(key=lambda event: (event["createdAt"], event["id"]), reverse=True)
                return {"events": page_of(events, query), "total": len(events)}
        return None

    def _features(self, *, are_archived: bool) -> list[dict[str, Any]]:
        return [
            {
                "name": flag.key,
                "project": PROJECT,
                "createdAt": self.iso(flag.created_at),
                "environments": [{"name": name, "enabled": on} for name, on in flag.on.items()],
            }
            for flag in self.flags.values()
            if flag.is_archived == are_archived
        ]


def _strategy(flag: Flag, environment: str) -> dict[str, Any]:
    parameters = {"rollout": str(flag.value[environment] % 100), "groupId": flag.key}
    return {"id": "strategy-1", "name": "flexibleRollout", "parameters": parameters}
