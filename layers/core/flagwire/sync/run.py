"""One run of one connection's sync: the log, then the listing, then the comparison."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import timedelta
from functools import partial
from itertools import islice

from flagwire import vendors
from flagwire.model import times
from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.pipeline.background import Pipeline
from flagwire.pipeline.progress import Progress
from flagwire.runtime import clock
from flagwire.runtime.aws import describe
from flagwire.runtime.deadline import Deadline
from flagwire.state import values
from flagwire.state.comparisons import GRACE
from flagwire.state.record import Record
from flagwire.storage import connections, large_values
from flagwire.storage.records import StateFull
from flagwire.storage.statuses import Statuses
from flagwire.sync import audit_log, reading
from flagwire.sync.absences import Absences
from flagwire.sync.checkpoint import MAX_ENVIRONMENTS, MAX_SUSPECTS, Checkpoint, Pass
from flagwire.sync.client import Client
from flagwire.sync.comparison import Context
from flagwire.sync.effects import Effects
from flagwire.sync.known_flags import KnownFlags
from flagwire.sync.reconciler import Reconciler
from flagwire.sync.source import Source
from flagwire.sync.visibility import ListedBefore, View, empty_view, environment_id
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.reader import Call

# The shares of a run's time by which each step must stop, so that none starves the next.
LOG_UNTIL, LISTING_UNTIL = 0.3, 0.7
SEES_NOTHING = "the token sees no environment of any project that is to be synced"


class NoConnection(Exception):
    """Its events would not match any webhook's."""


@dataclass
class Options:
    dry_run: bool = False
    # Publish deletions even when many flags have vanished at once.
    accept_deletions: bool = False
    # Takes what is being done, how much of it is done, and of how much if that is known.
    on_progress: Callable[[str, int, int | None], None] = lambda *_: None
    # Each run adds what the token showed it.
    view: View = field(default_factory=empty_view)


@dataclass
class Report:
    memory: Checkpoint
    # What was published, or in a dry run would have been.
    events: list[Event] = field(default_factory=list)
    imported: int = 0
    calls: int = 0
    # False when time ran out.
    is_finished: bool = True


class Run:
    def __init__(
        self, pipeline: Pipeline, vendor: str, name: str, source: Source, options: Options
    ) -> None:
        self._pipeline, self._source, self._options = pipeline, source, options
        self._vendor, self._name, self._reader = vendor, name, vendors.reader(vendor)
        self._statuses = Statuses(pipeline.aws, pipeline.settings.table)
        self._origin = f"{vendor}/{name}"
        self._recalled = Checkpoint.recall(self._statuses, self._origin, source.id)
        self._checkpoint = self._recalled.model_copy(deep=True)
        self._checkpoint.use_token(source.token_id)
        self._report = Report(self._checkpoint)
        # None when there is no log to wait for.
        self._log_through: str | None = None
        self._imported: list[str] = []

    def run(self, seconds: float) -> Report:
        """A failure is in the report's `memory`, and is raised only if that cannot be kept."""
        checkpoint, report = self._checkpoint, self._report
        api = self._source.api(self._vendor, Deadline(seconds * LOG_UNTIL))
        listing_ends, run_ends = Deadline(seconds * LISTING_UNTIL), Deadline(seconds)
        api.ready_at, checkpoint.problem, checkpoint.is_refused = checkpoint.ready_at, None, False
        try:
            delivery = self._delivery()
            self._read_log(api, delivery)
            api.deadline = listing_ends
            self._read_state(api, delivery, run_ends)
        except OutOfTime:
            report.is_finished = False
        except (ApiError, NoConnection) as error:
            checkpoint.problem = str(error)
            checkpoint.is_refused = isinstance(error, ApiError) and error.is_refusal
        except Exception as error:
            checkpoint.problem = f"flagwire failed with {describe(error)}"
        report.calls, report.imported = api.calls, len(self._imported)
        checkpoint.ready_at = api.ready_at
        if not self._options.dry_run:
            self._keep_checkpoint()
        return report

    def _keep_checkpoint(self) -> None:
        """Runs may overlap. One that did not get through never replaces one that did."""
        latest = Checkpoint.recall(self._statuses, self._origin, self._source.id)
        has_other_synced = latest.synced_at != self._recalled.synced_at
        has_synced = self._checkpoint.synced_at != self._recalled.synced_at
        kept = latest if has_other_synced and not has_synced else self._checkpoint
        kept.recovered = latest.recovered + len(self._report.events)
        kept.keep(self._statuses, self._origin)

    def _delivery(self) -> Delivery:
        aws, stack = self._pipeline.aws, self._pipeline.settings.stack
        connection = dict(connections.load(aws, stack, self._vendor)).get(self._name)
        if connection is None:
            raise NoConnection(f"the connection {self._origin} is missing or malformed")
        message = Message(b"", clock.now())
        return Delivery(
            self._vendor,
            self._name,
            message,
            "",
            connection.environments,
            server_url=connection.server_url,
        )

    def _read_log(self, api: Client, delivery: Delivery) -> None:
        """A failure here does not stop the comparison, which finds the same changes, less well."""

        def deliver(body: bytes) -> None:
            # The body is never put in the bucket, as a webhook's can be: it can hold SDK keys.
            entry = delivery._replace(message=Message(body, clock.now()), via="audit_log")
            for item in translate.read(entry):
                if isinstance(item, Event) and not self._may_have_expired(item):
                    self._publish(item)

        log, checkpoint = self._reader.log, self._checkpoint
        if not log:
            return
        try:
            checkpoint.log_note = audit_log.catch_up(api, log, self._source, checkpoint, deliver)
        except OutOfTime:
            self._report.is_finished = False
        except ApiError as error:
            if error.is_lasting:
                checkpoint.log_note = f"the log is out of the token's reach ({error})"
            else:
                checkpoint.problem = str(error)
            return
        self._log_through = checkpoint.log_through

    def _may_have_expired(self, event: Event) -> bool:
        """Then its absence from the table does not show that its webhook was lost."""
        days = self._pipeline.settings.retention_days
        oldest = (
            clock.now() - timedelta(days=days) + timedelta(seconds=self._checkpoint.clock_offset)
        )
        return bool(days) and (event.vendor_time or event.occurred_at) < times.stamp(oldest)

    def _read_state(self, api: Client, delivery: Delivery, deadline: Deadline) -> None:
        checkpoint, on_progress = self._checkpoint, self._options.on_progress
        fresh = Pass(started_at=times.stamp(clock.now()), calls=[self._reader.first])
        # A copy, so that a run which cannot act on what it listed leaves that to be listed again.
        current = checkpoint.unfinished.model_copy(deep=True) if checkpoint.unfinished else fresh
        readings = reading.read_flags(
            api, self._reader, current, self._is_needed, lambda n: on_progress("Reading", n, None)
        )
        if api.clock_offset is not None:
            checkpoint.clock_offset = api.clock_offset
        context = Context(
            delivery._replace(message=Message(b"", clock.now()), via="comparison"),
            account=self._source.account,
            has_values=self._reader.has_values,
            confirm=partial(self._confirm, current),
            value_of=self._pipeline.records.value_of,
            clock_offset=timedelta(seconds=checkpoint.clock_offset),
            pass_started_at=current.started_at,
            was_listed_before=self._was_listed_before,
        )
        # Read after the vendor's listing, so that it has every event which could explain that.
        known = KnownFlags(self._pipeline.records, self._vendor, checkpoint.started_at)
        shared = (context, self._source, checkpoint, self._effects(), known)
        Reconciler(*shared, self._options.view, current).compare(readings, deadline)
        if current.calls:
            checkpoint.unfinished = current
            raise OutOfTime
        listed_before = ListedBefore(self._statuses, self._origin, self._source)
        absences = Absences(*shared, listed_before, self._options.view, current)
        absences.settle(accepts_many=self._options.accept_deletions)
        self._finish(current)

    def _effects(self) -> Effects:
        effects = Effects(
            publish=self._publish,
            add_to_flag=self._import,
            add_to_place=self._pipeline.records.places.add,
            keep_listed=ListedBefore.keep,
            on_progress=partial(self._options.on_progress, "Comparing"),
        )
        if self._options.dry_run:
            return effects._replace(add_to_place=lambda *_: None, keep_listed=lambda _: None)
        return effects

    def _was_listed_before(self, project: str, scope: str, time: str) -> bool:
        return self._checkpoint.environments.get(environment_id(project, scope), time) < time

    def _finish(self, current: Pass) -> None:
        checkpoint = self._checkpoint
        checkpoint.unfinished, checkpoint.suspects = None, current.suspects
        checkpoint.flags = len(current.flags)
        checkpoint.imported = {
            id_: at
            for id_, at in checkpoint.imported.items()
            if id_ in current.projects and self._source.wants(id_)
        }
        listed = (
            environment_id(project, scope)
            for project, scopes in current.environments.items()
            for scope in sorted(scopes)
        )
        now = times.stamp(clock.now())
        checkpoint.environments = {
            id_: checkpoint.environments.get(id_, now) for id_ in islice(listed, MAX_ENVIRONMENTS)
        }
        checkpoint.waiting = current.waiting
        checkpoint.problem = checkpoint.problem or current.problem
        checkpoint.note = "; ".join(filter(None, (current.note, checkpoint.log_note))) or None
        if not (current.problem or any(map(self._source.wants, current.listed))):
            checkpoint.problem, checkpoint.is_refused = current.note or SEES_NOTHING, True
        if self._report.is_finished and not checkpoint.problem:
            checkpoint.synced_at = times.stamp(clock.now())

    def _is_needed(self, call: Call) -> bool:
        """Where flags can move, only the other projects show that one has not been deleted."""
        can_move = not vendors.load(self._vendor).tenant
        return call.project is None or can_move or self._source.wants(call.project)

    def _confirm(self, current: Pass, id_: str, read_at: str) -> str | None:
        """When the difference was first seen, if that was a minute before this read."""
        first = self._checkpoint.suspects.get(id_, read_at)
        # The log says who made a change, and when, so it has the first chance to explain one.
        is_log_past = self._log_through is None or first <= self._log_through
        is_confirmed = times.shifted(first, GRACE) <= read_at and is_log_past
        if len(current.suspects) < MAX_SUSPECTS or id_ in self._checkpoint.suspects:
            current.suspects[id_] = first
        if is_confirmed:
            return first
        current.waiting += 1
        return None

    def _publish(self, event: Event) -> None:
        # Most of a log's entries came by webhook too. Looking costs a tenth of trying to store.
        if self._pipeline.events.has(event.id):
            return
        # After a fault in publishing it stays pending, and recovery finishes it.
        if self._options.dry_run or self._pipeline.introduce(event, Progress()):
            self._report.events.append(event)

    def _import(self, subject: Event, imported: Record, listed_values: list[object]) -> None:
        self._imported.append(subject.id)
        if self._options.dry_run:
            return
        aws, table = self._pipeline.aws, self._pipeline.settings.table
        by_digest = {values.keep(value).digest: value for value in listed_values}
        for digest, value in by_digest.items():
            if digest is not None:
                large_values.write(aws, table, value)
        # A flag that has outgrown its item is noted for `doctor`, and must not stop the others.
        with suppress(StateFull):
            self._pipeline.records.add(subject, imported)
