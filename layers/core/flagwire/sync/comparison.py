"""One flag as a vendor lists it, against its record. It is pure.

What merely comes into view is imported, with no event. What differs from what followers were told
becomes a comparison event, once two reads a minute apart agree.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import timedelta
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.change import Change, Named, flag_type
from flagwire.model.delivery import Delivery
from flagwire.model.event import Aspect, Event, EventType, Snapshot
from flagwire.model.notes import Notes
from flagwire.model.text import digest
from flagwire.pipeline import translate
from flagwire.state import comparisons, flag_ids, flag_rows, statements, values
from flagwire.state.facts import Archived, Born, Facts, Mark, Name, Start, Value, at
from flagwire.state.record import PROJECT, Record, State
from flagwire.state.values import InEvent, ValueOf
from flagwire.state.when import When, of_import
from flagwire.sync.reading import EnvironmentReading, FlagReading, scope_of_listed
from flagwire.vendor_kit.reader import Project

# Takes a difference's id and the time of a read that shows it. Once an earlier read agrees, it
# gives the time of that one.
Confirm = Callable[[str, str], str | None]


class Context(NamedTuple):
    """What all of one run's comparisons share."""

    # With no body: it says which vendor and connection, and how environments are renamed.
    delivery: Delivery
    account: str | None
    has_values: bool
    confirm: Confirm
    value_of: ValueOf
    # How far the vendor's clock is ahead of ours.
    clock_offset: timedelta
    pass_started_at: str
    # Takes a project's id, a scope and a time: whether an earlier pass had listed that environment.
    was_listed_before: Callable[[str, str, str], bool]

    def change(self, project: Project, resource: Named) -> Change:
        return Change(
            "flag.updated",
            account=self.account,
            project=project.named,
            kind="flag",
            resource=resource,
        )

    def subject(self, project: Project, resource: Named) -> Event:
        """An event that is never published. It gives a flag's ids just as a real one would."""
        return translate.event_of(self.delivery, self.change(project, resource))

    def event(self, change: Change, first_seen: str) -> Event:
        """A confirmed difference. Its id is new each time that it has had to be seen afresh."""
        change = change._replace(
            identity=[change.identity, first_seen],
            notes=Notes(read_stamp=times.shifted(first_seen, self.clock_offset)),
        )
        return translate.event_of(self.delivery, change).but(occurred_at=first_seen)

    def environment_name(self, environment: Named) -> str | None:
        return translate.label(environment, self.delivery.environments)


@dataclass
class Outcome:
    events: list[Event] = field(default_factory=list)
    imported: Record = field(default_factory=Record)
    # The environments in which a first import found the opposite of what followers were told.
    told_otherwise: list[str] = field(default_factory=list)


class Comparison:
    def __init__(
        self, context: Context, project: Project, reading: FlagReading, since: str
    ) -> None:
        """`since` is when the project came into view."""
        self._context, self._project, self._reading, self._since = context, project, reading, since
        resource = Named(reading.flag.key, reading.flag.name, reading.flag.id)
        self._change = context.change(project, resource)
        self.subject = context.subject(project, resource)
        self.flag_id = flag_ids.flag_id(self.subject) or ""
        created_at = reading.flag.created_at
        self._created_at = times.stamp(created_at) if created_at else None
        self._outcome = Outcome()

    def against(self, record: Record) -> Outcome:
        """The record must have its places' facts laid over it."""
        first_seen: str | None = self._reading.read_at
        if self._created_at and self._is_made_anew(record, self._created_at):
            first_seen = self._confirm_creation(self._created_at)
            if first_seen is None:
                return self._outcome
            record = Record()
        elif record and record.is_ended() and not self._is_settled(record.last_heard_at()):
            return self._outcome  # It has only just been deleted, and a listing can lag.
        self._compare_life(record)
        is_newly_listed = self._is_young() and not _was_imported(record)
        for reading in self._reading.served:
            if reading.listed.enabled is not None:
                self._compare_environment(reading, record, first_seen if is_newly_listed else None)
        return self._outcome

    # The flag's life.

    def _is_young(self) -> bool:
        """Whether it was made after its project came into view."""
        since = times.shifted(self._since, self._context.clock_offset)
        is_first_pass = self._since >= self._context.pass_started_at
        return self._created_at is not None and self._created_at > since and not is_first_pass

    def _is_made_anew(self, record: Record, created_at: str) -> bool:
        """Whether its creation is untold, and anything that we know is of an earlier flag."""
        if not self._is_young() or comparisons.is_of_this_life(record.last_created(), created_at):
            return False
        if born := record[PROJECT].born:
            return born.created_at != created_at
        changes = (at(record[scope].last_change) for scope in record.heard_in())
        return not any(comparisons.is_of_this_life(when, created_at) for when in changes)

    def _confirm_creation(self, created_at: str) -> str | None:
        change = self._difference(PROJECT, "created", created_at)._replace(type="flag.created")
        first_seen = self._context.confirm(digest(change.identity), self._reading.read_at)
        if first_seen:
            # Unlike any other comparison, this one knows when it happened.
            event = self._context.event(change, first_seen)
            made_at = min(first_seen, times.shifted(created_at, -self._context.clock_offset))
            self._outcome.events.append(
                event.but(occurred_at=made_at).noted(Notes(born=created_at))
            )
        return first_seen

    def _compare_life(self, record: Record) -> None:
        listed, read = self._reading.flag, self._read_at(self._reading.read_at)
        archived = max((facts.archived for facts in record.scopes.values()), key=at, default=None)
        is_known = archived and record.is_current(archived, PROJECT) and not record.is_ended()
        if not (archived and is_known) or archived.when.heard_at < self._since:
            change = statements.change_of(self.subject, read, None, None)
            facts = Facts(last_change=change, alive=Mark(read))
            self._import(PROJECT, facts._replace(archived=Archived(read, listed.archived)))
        elif archived.is_archived != listed.archived and archived.when.heard_at < read.time:
            type_: EventType = "flag.archived" if listed.archived else "flag.restored"
            difference = self._difference(PROJECT, "archived", archived.when.label)
            if first_seen := self._context.confirm(digest(difference.identity), read.time):
                event = self._context.event(difference._replace(type=type_), first_seen)
                self._outcome.events.append(event)

        name = statements.short(self.subject.project)
        if not record.heard_in() or record.project_name() != name:
            self._import(PROJECT, Facts(project=Name(read, name)))
        born = record[PROJECT].born
        if self._created_at and (born is None or born.created_at != self._created_at):
            self._import(PROJECT, Facts(born=Born(read, self._created_at)))

    # Each environment.

    def _compare_environment(
        self, reading: EnvironmentReading, record: Record, first_seen: str | None
    ) -> None:
        """`first_seen` is given for a flag that was made since the last pass that could list it."""
        scope, read = scope_in(reading), self._read_at(reading.read_at)
        enabled = bool(reading.listed.enabled)
        known, told = record.known(scope), record.told(scope)
        if known and max(known.when.heard_at, known.when.time) >= read.time:
            return  # What we have heard since is newer than this read.
        if told is None:
            told = self._import_start(reading, record, first_seen)
        elif known is None or known.when.heard_at < self._since:
            self._import_state(reading, read, enabled)
            if told.enabled != enabled:
                self._outcome.told_otherwise.append(self._name_in(reading) or scope)
        elif told.enabled == enabled != known.enabled and self._is_settled(known.when.heard_at):
            self._import_state(reading, read, enabled)  # Followers are right, and we were not.

        # The fact that each aspect is found to differ from.
        bases: dict[Aspect, str] = {}
        if told.enabled != enabled:
            bases["enabled"] = (known if known and known.enabled != enabled else told).when.label
        if self._context.has_values and not self._outcome.imported[scope].value:
            value, listed = record.value(scope), values.keep(reading.listed.value)
            if value is None or not value.kept.is_known:
                self._import(scope, Facts(value=Value(read, listed)))
            elif not value.kept.equals(listed):
                bases["value"] = f"{value.when.label} {digest(reading.listed.value)}"
        self._confirm_differences(reading, bases, told, record)

    def _import_start(
        self, reading: EnvironmentReading, record: Record, first_seen: str | None
    ) -> State:
        """Followers believe nothing yet, so record how the flag started, or else how it is now."""
        scope, start = scope_in(reading), self._reading.flag.started_enabled
        enabled, when = bool(reading.listed.enabled), self._read_at(reading.read_at)
        # An environment that is newer than the flag may be a clone, and start in any state.
        could_know = first_seen and self._context.was_listed_before(
            self._project.id, scope, first_seen
        )
        if could_know and self._created_at and start is not None and start != enabled:
            made_at = times.shifted(self._created_at, -self._context.clock_offset)
            made_at = max(min(made_at, first_seen or ""), *self._creations(record))
            enabled, when = start, of_import(made_at)._replace(stamp=self._created_at)
        self._import_state(reading, when, enabled)
        self._import(scope, Facts(start=Start(when, enabled)))
        return State(enabled, when)

    def _creations(self, record: Record) -> list[str]:
        published = [event.occurred_at for event in self._outcome.events]
        return [record.last_created().time, *published]

    def _import_state(self, reading: EnvironmentReading, when: When, enabled: bool) -> None:
        listed, read = reading.listed, self._read_at(reading.read_at)
        environment_id = translate.original(listed.environment)
        change = statements.change_of(self.subject, when, self._name_in(reading), environment_id)
        value = Value(read, values.keep(listed.value)) if self._context.has_values else None
        facts = statements.sighted(enabled, when)._replace(last_change=change, value=value)
        self._import(scope_in(reading), facts)

    def _confirm_differences(
        self, reading: EnvironmentReading, bases: dict[Aspect, str], told: State, record: Record
    ) -> None:
        """One event for the aspects that are confirmed. Any other stays unstated for now."""
        scope, listed = scope_in(reading), reading.listed
        changes = {aspect: self._difference(scope, aspect, bases[aspect]) for aspect in bases}
        confirmed = {
            aspect: first_seen
            for aspect, change in changes.items()
            if (first_seen := self._context.confirm(digest(change.identity), reading.read_at))
        }
        if not confirmed:
            return
        waiting = bases.keys() - confirmed.keys()
        known_value = flag_rows.value_in(record, scope)
        if isinstance(known_value, InEvent):
            known_value = self._context.value_of(known_value)
        after = Snapshot(
            enabled=None if "enabled" in waiting else listed.enabled,
            value=None if "value" in waiting else listed.value,
        )
        is_off = "enabled" in confirmed and not listed.enabled
        change = changes[next(iter(confirmed))]._replace(
            actor=comparisons.who_reset(record, scope) if is_off else None,
            type=flag_type(confirmed, after),
            environment=listed.environment,
            changes=confirmed,
            before=Snapshot(enabled=told.enabled, value=known_value),
            after=after,
        )
        self._outcome.events.append(self._context.event(change, max(confirmed.values())))

    # Helpers.

    def _import(self, scope: str, facts: Facts) -> None:
        self._outcome.imported = self._outcome.imported.merged(Record({scope: facts}))

    def _difference(self, scope: str, what: str, basis: str) -> Change:
        identity = comparisons.identity(self.flag_id, scope, what, basis)
        return self._change._replace(identity=identity)

    def _read_at(self, time: str) -> When:
        return of_import(time, self._context.clock_offset)

    def _is_settled(self, heard_at: str) -> bool:
        """Whether the listing has had time to show what we heard then."""
        return heard_at < max(self._since, times.shifted(self._reading.read_at, -comparisons.GRACE))

    def _name_in(self, reading: EnvironmentReading) -> str | None:
        return self._context.environment_name(reading.listed.environment)


def scope_in(reading: EnvironmentReading) -> str:
    return scope_of_listed(reading.listed.environment)


def _was_imported(record: Record) -> bool:
    """Whether sync has listed the flag before, in its present life."""
    imports = (record[PROJECT].born, *(facts.start for facts in record.scopes.values()))
    return any(fact and fact.when >= record.last_created() for fact in imports)
