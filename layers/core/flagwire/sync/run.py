"""One run of one connection's sync: the log, then the listing, then the comparison."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial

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
from flagwire.state import facts
from flagwire.state.facts import Facts
from flagwire.state.unreported import GRACE
from flagwire.storage import connections, large_values
from flagwire.storage.states import StateFull
from flagwire.storage.statuses import Statuses
from flagwire.sync import audit_log, reading
from flagwire.sync.checkpoint import MAX_SUSPECTS, Checkpoint, Pass
from flagwire.sync.client import Client
from flagwire.sync.comparison import Context
from flagwire.sync.effects import Effects
from flagwire.sync.reconciler import Reconciler
from flagwire.sync.source import Source
from flagwire.sync.visibility import ListedBefore, View, empty_view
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
        self._memory = self._recalled.model_copy(deep=True)
        self._memory.use_token(source.token_id)
        self._report = Report(self._memory)
        # None when there is no log to wait for.
        self._log_through: str | None = None
        self._imported: list[str] = []

    def run(self, seconds: float) -> Report:
        """A failure is in the report's memory, and is raised only if that cannot be kept."""
        memory, report = self._memory, self._report
        api = self._source.api(self._vendor, Deadline(seconds * LOG_UNTIL))
        listing_ends, run_ends = Deadline(seconds * LISTING_UNTIL), Deadline(seconds)
        api.ready_at, memory.problem, memory.is_refused = memory.ready_at, None, False
        try:
            delivery = self._delivery()
            self._read_log(api, delivery)
            api.deadline = listing_ends
            self._read_state(api, delivery, run_ends)
        except OutOfTime:
            report.is_finished = False
        except (ApiError, NoConnection) as error:
            memory.problem = str(error)
            memory.is_refused = isinstance(error, ApiError) and error.is_refusal
        except Exception as error:
            memory.problem = f"flagwire failed with {describe(error)}"
        report.calls, report.imported, memory.ready_at = (
            api.calls,
            len(self._imported),
            api.ready_at,
        )
        if not self._options.dry_run:
            self._keep_memory()
        return report

    def _keep_memory(self) -> None:
        """Runs may overlap. One that did not get through never replaces one that did."""
        latest = Checkpoint.recall(self._statuses, self._origin, self._source.id)
        has_other_synced = latest.synced_at != self._recalled.synced_at
        has_synced = self._memory.synced_at != self._recalled.synced_at
        kept = latest if has_other_synced and not has_synced else self._memory
        kept.recovered = latest.recovered + len(self._report.events)
        kept.keep(self._statuses, self._origin)

    def _delivery(self) -> Delivery:
        aws, stack = self._pipeline.aws, self._pipeline.settings.stack
        connection = dict(connections.load(aws, stack, self._vendor)).get(self._name)
        if connection is None:
            raise NoConnection(f"the connection {self._origin} is missing or malformed")
        message = Message(b"", clock.now())
        return Delivery(self._vendor, self._name, message, "", connection.environments)

    def _read_log(self, api: Client, delivery: Delivery) -> None:
        """A failure here does not stop the comparison, which finds the same changes, less well."""

        def deliver(body: bytes) -> None:
            # The body is never put in the bucket, as a webhook's can be: it can hold SDK keys.
            entry = delivery._replace(message=Message(body, clock.now()), via="audit_log")
            for item in translate.read(entry):
                if isinstance(item, Event):
                    self._publish(item)

        log, memory = self._reader.log, self._memory
        if not log:
            return
        try:
            memory.log_note = audit_log.catch_up(api, log, self._source, memory, deliver)
        except OutOfTime:
            self._report.is_finished = False
        except ApiError as error:
            if error.is_lasting:
                memory.log_note = f"the log is out of the token's reach ({error})"
            else:
                memory.problem = str(error)
            return
        self._log_through = memory.log_through

    def _read_state(self, api: Client, delivery: Delivery, deadline: Deadline) -> None:
        memory, on_progress = self._memory, self._options.on_progress
        fresh = Pass(started_at=times.stamp(clock.now()), calls=[self._reader.first])
        # A copy, so that a run which cannot act on what it listed leaves that to be listed again.
        current = memory.unfinished.model_copy(deep=True) if memory.unfinished else fresh
        sightings = reading.read_flags(
            api, self._reader, current, self._is_needed, lambda n: on_progress("Reading", n, None)
        )
        setting = Context(
            delivery._replace(message=Message(b"", clock.now()), via="comparison"),
            self._source.account,
            self._reader.has_values,
            partial(self._confirm, current),
            self._pipeline.states.value_of,
        )
        note_place = self._pipeline.states.note_place
        effects = Effects(
            self._publish,
            self._record,
            (lambda *_: None) if self._options.dry_run else note_place,
            partial(on_progress, "Comparing"),
            keep_listed=(lambda _: None) if self._options.dry_run else ListedBefore.keep,
        )
        view = self._options.view
        reconciler = Reconciler(self._pipeline, setting, self._source, memory, effects, view)
        reconciler.compare(current, sightings, deadline)
        if current.calls:
            memory.unfinished = current
            raise OutOfTime
        reconciler.settle_absences(current, accepts_many=self._options.accept_deletions)
        self._finish(current)

    def _finish(self, current: Pass) -> None:
        memory = self._memory
        memory.unfinished, memory.suspects, memory.flags = (
            None,
            current.suspects,
            len(current.flags),
        )
        memory.imported = {
            id_: at
            for id_, at in memory.imported.items()
            if id_ in current.projects and self._source.wants(id_)
        }
        memory.waiting = current.waiting
        memory.problem = memory.problem or current.problem
        memory.note = "; ".join(filter(None, (current.note, memory.log_note))) or None
        if not (current.problem or any(map(self._source.wants, current.listed))):
            memory.problem, memory.is_refused = current.note or SEES_NOTHING, True
        if self._report.is_finished and not memory.problem:
            memory.synced_at = times.stamp(clock.now())

    def _is_needed(self, call: Call) -> bool:
        """Where flags can move, only the other projects show that one has not been deleted."""
        can_move = not vendors.load(self._vendor).tenant
        return call.project is None or can_move or self._source.wants(call.project)

    def _confirm(self, current: Pass, id_: str, read_at: str) -> str | None:
        """When the difference was first seen, if that was a minute before this read."""
        first = self._memory.suspects.get(id_, read_at)
        # The log says who made a change, and when, so it has the first chance to explain one.
        is_log_past = self._log_through is None or first <= self._log_through
        is_confirmed = times.shifted(first, GRACE) <= read_at and is_log_past
        if len(current.suspects) < MAX_SUSPECTS or id_ in self._memory.suspects:
            current.suspects[id_] = first
        current.waiting += not is_confirmed
        return first if is_confirmed else None

    def _publish(self, event: Event) -> None:
        # Most of a log's entries came by webhook too. Looking costs a tenth of trying to store.
        if self._pipeline.store.has(event.id):
            return
        # After a fault in publishing it stays pending, and recovery finishes it.
        if self._options.dry_run or self._pipeline.introduce(event, Progress()):
            self._report.events.append(event)

    def _record(self, probe: Event, stated: Facts, values: list[object]) -> None:
        self._imported.append(probe.id)
        if self._options.dry_run:
            return
        aws, table = self._pipeline.aws, self._pipeline.settings.table
        large = {data[1]: value for value in values if len(data := facts.kept(value)) > 1}
        for value in large.values():
            large_values.write(aws, table, value)
        try:
            self._pipeline.states.record(probe, stated)
        except StateFull:
            self._memory.note = "a flag has more environments than its state can hold"
