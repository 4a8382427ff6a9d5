"""Flagsmith: a webhook says truly what a flag is now, but not always what it was, or when.

- A v1 body is built a second after its edit, so a second edit in that time hides the first.
- A schedule goes live with the time at which it was saved, and with the value that it had then.
- Once a v1 change request has gone live, `previous_state` stays the state from before it. The
  other route for a switch is such a request.
- The other route for a v1 edit writes the value alone. It repeats the last edit's time and its
  previous `enabled`, or has no `previous_state` if there was no edit.
- A deletion has the last edit's time. A new flag sends nothing for a v2 environment.
- Environments have ids of their own. They, and archiving, show only in audit entries. Removing an
  environment and cancelling a schedule both say that the flag was deleted.
"""

from dataclasses import dataclass
from functools import partial
from typing import Any

from tests.simulation import history as steps
from tests.simulation.record import Claim, Served, Strength
from tests.simulation.truth import Cause, Span
from tests.simulation.vendors.base import AUTHOR, Deed, Flag, Query, Vendor

PROJECT = {"id": 1, "name": "Storefront"}
BUILT_AFTER = 1.0
CREATED, DELETED = "New Flag / Remote Config created", "Flag / Remote Config Deleted"


@dataclass
class Row:
    """What Flagsmith remembers of the last edit to one flag in one environment."""

    id: int
    stamped_at: float
    previous: Served | None = None
    before_request: Served | None = None
    was_switch: bool = False


class Flagsmith(Vendor):
    name, signature_header = "flagsmith", "x-flagsmith-signature"
    can = (steps.FlagChange, steps.AddEnvironment, steps.RemoveEnvironment)
    api_url = "https://flagsmith.example"
    lists_starting_state = True

    def prepare(self) -> None:
        self._rows: dict[tuple[int, str], Row] = {}

    def environment_id(self, name: str) -> str:
        return str(next(self.numbers))

    def seed(self, flag: Flag, environment: str, original: str | None) -> None:
        is_on = flag.on[original] if original else flag.is_born_on
        flag.value[environment] = flag.value[original] if original else 0
        self.set_state(flag, environment, is_on, Cause.NEW_ENVIRONMENT)

    def report(self, deed: Deed) -> None:
        step, environment = deed.step, deed.environment
        audit = partial(self._audit, deed)
        match step:
            case steps.Switch() | steps.Edit():
                self._report_edit(deed)
            case steps.Create():
                for each in deed.after.on:
                    if not self._is_versioned(each):
                        self._send_soon(deed, each)
                        audit(f"{CREATED}: {step.flag}", "FEATURE_STATE", each)
                audit(f"{CREATED}: {step.flag}", "FEATURE", shows=self._hints(step.flag))
            case steps.Delete():
                self._report_deletion(deed)
            case steps.Archive() | steps.Revive():
                audit(f"Flag / Remote Config updated: {step.flag}", "FEATURE")
            case steps.Schedule() if self._is_versioned(environment):
                audit(f"New version published for feature: {step.flag}", "EF_VERSION", environment)
            case steps.Schedule():
                audit("Change Request: Launch committed", "CHANGE_REQUEST", environment)
            case steps.CancelSchedule() if not self._is_versioned(environment):
                audit(f"{DELETED}: {step.flag}", "FEATURE_STATE", environment, next(self.numbers))
            case steps.AddEnvironment():
                log = f"New Environment created: {step.environment.title()}"
                audit(log, "ENVIRONMENT", environment, int(environment))
            case steps.RemoveEnvironment():
                for key, flag in self.flags.items():
                    row, shows = self._row(flag, environment), self._hints(key, environment)
                    audit(f"{DELETED}: {key}", "FEATURE_STATE", environment, row.id, shows)

    def _report_edit(self, deed: Deed) -> None:
        step, environment = deed.step, deed.environment
        flag, old = self.flags[step.flag], _served(deed.before, environment)
        row, is_switch = self._row(flag, environment), isinstance(step, steps.Switch)
        is_versioned, is_schedule = self._is_versioned(environment), deed.saved is not None
        if is_schedule:
            flag.value[environment] = deed.saved.value
        if not is_versioned and is_switch and (is_schedule or step.by_other_route):
            row.before_request, row.id = old, next(self.numbers)
        if not is_versioned and not is_switch and step.by_other_route:
            row.previous = row.previous and Served(row.previous.on, old.value)
        else:
            row.stamped_at, row.previous = deed.saved.at if is_schedule else self.now, old
        row.was_switch = is_switch

        if is_versioned:
            self._send_state(deed, environment)
            if not is_schedule:
                log = f"New version published for feature: {flag.key}"
                self._audit(deed, log, "EF_VERSION", environment)
            return
        self._send_soon(deed, environment)
        if is_schedule:
            log = "Scheduled change to Flag state / Remote config value went live for feature"
            log += f": {flag.key} by Change Request: Launch"
        elif is_switch:
            log = f"Flag state updated for feature: {flag.key}"
        else:
            log = f"Remote config value updated for feature: {flag.key}"
        self._audit(deed, log, "FEATURE_STATE", environment)

    def _report_deletion(self, deed: Deed) -> None:
        flag = deed.before
        for environment in flag.on:
            data = {
                "changed_by": AUTHOR,
                "timestamp": self._time(self._row(flag, environment).stamped_at),
                "new_state": None,
                "previous_state": self._state(flag, environment, _served(flag, environment)),
            }
            shows = self._hints(flag.key) | self.showing(Strength.SNAPSHOT, flag.key, environment)
            words = f"{deed.words} ({self.truth.environment_names[environment]})"
            self.send(deed, {"data": data, "event_type": "FLAG_DELETED"}, shows, words=words)
        log = f"{DELETED}: {flag.key}"
        for environment in flag.on:
            if not self._is_versioned(environment):
                shows = self._hints(flag.key, environment)
                self._audit(deed, log, "FEATURE_STATE", environment, shows=shows)
        self._audit(deed, log, "FEATURE", shows=self._hints(flag.key))

    def _send_soon(self, deed: Deed, environment: str) -> None:
        fate = iter([next(deed.fates)])
        later = Deed(deed.step, fate, deed.words, after=deed.after)
        self.expect(self.now + BUILT_AFTER, partial(self._send_state, later, environment))

    def _send_state(self, deed: Deed, environment: str) -> None:
        flag = self.flags.get(deed.after.key)
        if not flag or flag.number != deed.after.number or environment not in flag.on:
            return
        row, new = self._row(flag, environment), _served(flag, environment)
        previous = row.before_request or row.previous
        data = {
            "changed_by": AUTHOR,
            "timestamp": self._time(row.stamped_at),
            "new_state": self._state(flag, environment, new),
        }
        if previous:
            data["previous_state"] = self._state(flag, environment, previous)
        is_report = row.was_switch and previous.on != new.on
        strength = Strength.REPORT if is_report else Strength.SNAPSHOT
        shows = self.showing(strength, flag.key, environment)
        # A new id for the feature shows that the old one is gone from every environment.
        for line, spans in self.truth.spans.items():
            deletions = [span for span in spans if span.cause is Cause.DELETION]
            if deletions and line.flag == flag.key and line.environment != environment:
                shows[deletions[-1]] = Strength.HINT
        self.send(
            deed,
            {"data": data, "event_type": "FLAG_UPDATED"},
            shows,
            words=f"{deed.words} [{self.truth.environment_names[environment]}:"
            f" {_words(previous)} -> {_words(new)}]",
            claim=Claim(row.stamped_at, previous, new),
        )

    def _audit(
        self,
        deed: Deed,
        log: str,
        kind: str,
        environment: str | None = None,
        related_id: int | None = None,
        shows: dict[Span, Strength] | None = None,
    ) -> None:
        if not self.setup.sends_audit:
            return
        if related_id is None and kind == "FEATURE":
            related_id = deed.flag.number
        elif related_id is None and kind == "FEATURE_STATE":
            related_id = self._row(deed.flag, environment).id
        data = {
            "id": next(self.numbers),
            "created_date": self._time(self.now),
            "log": log,
            "author": {"email": AUTHOR},
            "environment": environment and self._environment(environment),
            "project": PROJECT | {"organisation": 1},
            "related_object_id": related_id,
            "related_object_type": kind,
        }
        body = {"data": data, "event_type": "AUDIT_LOG_CREATED"}
        self.send(deed, body, shows or {}, words=f"audit: {log}")

    def route(self, path: list[str], query: Query) -> Any:
        match path[2:]:
            case ["projects"]:
                return [PROJECT]
            case ["environments"]:
                results = [
                    self._environment(id_) | {"use_v2_feature_versioning": self._is_versioned(id_)}
                    for id_ in self.environments.values()
                ]
            case ["projects", _, "features"]:
                [environment] = query["environment"]
                if environment not in self.environments.values():
                    return None
                results = [self._listed(flag, environment) for flag in self.flags.values()]
            case _:
                return None
        return {"count": len(results), "next": None, "previous": None, "results": results}

    def _listed(self, flag: Flag, environment: str) -> dict[str, Any]:
        state = {
            "id": self._row(flag, environment).id,
            "enabled": flag.on[environment],
            "feature_state_value": flag.value[environment],
        }
        listed = {"project": 1, "is_archived": flag.is_archived, "environment_feature_state": state}
        return self._feature(flag) | listed

    def _state(self, flag: Flag, environment: str, served: Served) -> dict[str, Any]:
        return {
            "enabled": served.on,
            "feature_state_value": served.value,
            "environment": self._environment(environment),
            "feature": self._feature(flag),
            "feature_segment": None,
            "identity": None,
            "multivariate_feature_state_values": [],
        }

    def _feature(self, flag: Flag) -> dict[str, Any]:
        return {
            "id": flag.number,
            "name": flag.key,
            "created_date": self._time(flag.created_at),
            "default_enabled": flag.is_born_on,
            "initial_value": "0",
            "project": PROJECT,
        }

    def _environment(self, id_: str) -> dict[str, Any]:
        return {"id": int(id_), "name": self.truth.environment_names[id_].title()}

    def _row(self, flag: Flag, environment: str) -> Row:
        made_at = max(flag.created_at, self.truth.environment_births[environment])
        new = Row(flag.number * 1000 + int(environment), made_at)
        return self._rows.setdefault((flag.number, environment), new)

    def _hints(self, flag: str, environment: str | None = None) -> dict[Span, Strength]:
        return self.showing(Strength.HINT, flag, environment)

    def _is_versioned(self, environment: str) -> bool:
        return self.truth.environment_names[environment] in self.setup.versioned

    def _time(self, moment: float) -> str:
        return self.iso(moment, "microseconds")


def _served(flag: Flag, environment: str) -> Served:
    return Served(flag.on[environment], flag.value[environment])


def _words(served: Served | None) -> str:
    if served is None:
        return "nothing"
    return f"{'on' if served.on else 'off'}/{served.value}"
