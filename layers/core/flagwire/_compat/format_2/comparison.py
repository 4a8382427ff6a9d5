"""What a vendor lists, against what is known. It is pure."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from flagwire._compat.format_2 import statements, unreported
from flagwire._compat.format_2.facts import PROJECT, Facts, kept, newest, scope_of, side, text_of
from flagwire._compat.format_2.flag_rows import InEvent, Standing, value_in
from flagwire.model import times
from flagwire.model.change import Change, Named, flag_type, same
from flagwire.model.delivery import Delivery
from flagwire.model.event import Aspect, Event, EventType, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.text import digest
from flagwire.pipeline import translate
from flagwire.state import flag_ids
from flagwire.state.comparisons import CREATION_TAKES
from flagwire.state.when import of_import
from flagwire.sync.comparison import Confirm as Confirm
from flagwire.sync.reading import FlagReading
from flagwire.vendor_kit.reader import ListedEnvironment, Project


class Outcome(NamedTuple):
    events: list[Event]
    # To record with no event: what merely came into view.
    facts: dict[str, str]


class Setting(NamedTuple):
    """What all of one run's comparisons share."""

    # With no body: it says which vendor and connection, and how environments are renamed.
    delivery: Delivery
    account: str | None
    has_values: bool
    confirm: Confirm
    value_of: Callable[[InEvent], Any]

    def about(self, project: Project, resource: Named) -> Change:
        return Change(
            "flag.updated",
            account=self.account,
            project=project.named,
            kind="flag",
            resource=resource,
        )

    def event(self, change: Change, seen_at: str | None = None) -> Event:
        event = translate.event_of(self.delivery, change)
        return event.but(occurred_at=seen_at) if seen_at else event


def imported_order(read_at: str) -> str:
    """Among the facts of one instant, these come after any event's."""
    return of_import(read_at).label


class Comparison:
    """One flag, as listed and as known."""

    def __init__(
        self, setting: Setting, project: Project, sighting: FlagReading, since: str
    ) -> None:
        """`since` is when the project came into view. Nothing known from before is published."""
        flag = sighting.flag
        self._setting, self._sighting, self._since = setting, sighting, since
        self._about = setting.about(project, Named(flag.key, flag.name, flag.id))
        # Never published. It gives the flag's ids and names just as an event of it would.
        self.probe = setting.event(self._about)
        self.flag = flag_ids.flag_id(self.probe) or ""
        self._outcome = Outcome([], {})

    def against(self, known: Facts, around: Facts) -> Outcome:
        """`around` is `known` with the facts of its project and environments laid over it."""
        own, shown = Standing(known), Standing(around)
        created_at = self._sighting.flag.created_at
        if created_at and self._is_new(own, times.stamp(created_at)):
            self._creation(times.stamp(created_at))
            return self._outcome
        settled = max(self._since, times.shifted(self._sighting.read_at, -unreported.GRACE))
        if own.is_ended() and own.newest_time() >= settled:
            return self._outcome  # It has only just been deleted, and a listing can lag.
        self._life(own, shown)
        for served, read_at in self._sighting.served:
            if served.enabled is not None:
                self._environment(served, read_at, own, shown)
        return self._outcome

    def _is_new(self, own: Standing, created_at: str) -> bool:
        if created_at <= self._since:
            return False
        if own.is_ended():
            # A deletion can be timed by its arrival, and so be dated after the next creation.
            return created_at > times.shifted(
                own.newest_time() or self._since, -unreported.GRACE
            ) and (
                newest(own.known, "created", *own.scopes).time
                < times.shifted(created_at, -CREATION_TAKES)
            )
        # All that is known is of an earlier flag of this name.
        return times.shifted(own.newest_time(), CREATION_TAKES) < created_at

    def _creation(self, created_at: str) -> None:
        change = self._change(PROJECT, "created", created_at)._replace(type="flag.created")
        if seen_at := self._confirmed(change, self._sighting.read_at):
            self._outcome.events.append(
                self._setting.event(change, seen_at).noted(Notes(born=created_at))
            )
            # Its state is imported apart, since only this read has shown it.
            self._life(Standing({}), Standing({}))
            for served, read_at in self._sighting.served:
                if served.enabled is not None:
                    self._import(served, read_at)

    def _life(self, own: Standing, shown: Standing) -> None:
        flag, read_at = self._sighting.flag, self._sighting.read_at
        archived = newest(own.known, "archived", PROJECT, *own.scopes)
        stated: dict[str, list[Any]] = {}
        if own.is_ended() or archived.time < self._since or not own.current(archived, PROJECT):
            stated = {"alive": [], "archived": [flag.archived], "latest": self._latest(None)}
        elif archived.data != [flag.archived] and archived.time < read_at:
            type_: EventType = "flag.archived" if flag.archived else "flag.restored"
            change = self._change(PROJECT, "archived", archived.order)._replace(type=type_)
            if seen_at := self._confirmed(change, read_at):
                self._outcome.events.append(self._setting.event(change, seen_at))
        elif shown.is_ended():
            stated = {"alive": []}
        if not shown.scopes or shown.project() != statements.short(self.probe.project):
            stated["project"] = [statements.short(self.probe.project)]
        self._state(PROJECT, stated, read_at)

    def _environment(
        self, served: ListedEnvironment, read_at: str, own: Standing, shown: Standing
    ) -> None:
        scope = _scope(served)
        last = max(own.held(True, scope), own.held(False, scope))
        if last.time < self._since:
            self._import(served, read_at)
            return
        if last.time >= read_at:
            return
        basis: dict[Aspect, str] = {}
        if own.enabled(scope) != served.enabled:
            basis["enabled"] = last.order
        value = own.value(scope)
        if self._setting.has_values and not same(value.data, kept(served.value)):
            if value.data:
                basis["value"] = f"{value.order} {digest(served.value)}"
            else:
                self._state(scope, {"value": kept(served.value)}, read_at)
        if basis:
            self._difference(served, read_at, basis, own)
        elif shown.enabled(scope) != served.enabled:
            self._import(served, read_at)  # Its environment was taken to be gone.

    def _difference(
        self, served: ListedEnvironment, read_at: str, basis: Mapping[Aspect, str], own: Standing
    ) -> None:
        scope = _scope(served)
        changes = {aspect: self._change(scope, aspect, fact) for aspect, fact in basis.items()}
        seen = {aspect: self._confirmed(change, read_at) for aspect, change in changes.items()}
        confirmed = {aspect: moment for aspect, moment in seen.items() if moment}
        if not confirmed:
            return
        # Whatever differs but is not confirmed yet stays unstated.
        waiting = basis.keys() - confirmed.keys()
        known_value = value_in(own.value(scope))
        if isinstance(known_value, InEvent):
            known_value = self._setting.value_of(known_value)
        after = Snapshot(
            enabled=None if "enabled" in waiting else served.enabled,
            value=None if "value" in waiting else served.value,
        )
        change = changes[next(iter(confirmed))]._replace(
            type=flag_type(confirmed, after),
            environment=served.environment,
            changes=confirmed,
            before=Snapshot(enabled=own.enabled(scope), value=known_value),
            after=after,
        )
        self._outcome.events.append(self._setting.event(change, max(confirmed.values())))

    def _import(self, served: ListedEnvironment, read_at: str) -> None:
        stated = {
            "latest": self._latest(served.environment),
            side(bool(served.enabled)): [],
            "imported": [],
        }
        if self._setting.has_values:
            stated["value"] = kept(served.value)
        self._state(_scope(served), stated, read_at)

    def _state(self, scope: str, stated: Mapping[str, list[Any]], read_at: str) -> None:
        for what, data in stated.items():
            self._outcome.facts[f"{what}#{scope}"] = text_of(imported_order(read_at), data)

    def _latest(self, environment: Named | None) -> list[Any]:
        names = environment_names(self._setting, environment) if environment else (None, None)
        return statements.latest(self.probe, *names)

    def _change(self, scope: str, what: str, basis: str) -> Change:
        return self._about._replace(identity=unreported.identity(self.flag, scope, what, basis))

    def _confirmed(self, change: Change, read_at: str) -> str | None:
        return self._setting.confirm(digest(change.identity), read_at)


def environment_names(setting: Setting, environment: Named) -> tuple[str | None, str | None]:
    """Its label and its id, as events give them."""
    return translate.label(environment, setting.delivery.environments), translate.original(
        environment
    )


def _scope(served: ListedEnvironment) -> str:
    return scope_of(translate.original(served.environment))
