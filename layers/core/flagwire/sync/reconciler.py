"""Acting on a run's comparisons: importing what came into view, and publishing what changed."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial

from flagwire.model.change import Named
from flagwire.runtime.deadline import Deadline
from flagwire.state import places, statements
from flagwire.state.facts import Facts, Name
from flagwire.state.record import Record
from flagwire.state.when import of_import
from flagwire.sync.checkpoint import Checkpoint, Pass
from flagwire.sync.comparison import Comparison, Context, scope_in
from flagwire.sync.effects import Effects
from flagwire.sync.known_flags import KnownFlags
from flagwire.sync.reading import FlagReading
from flagwire.sync.source import Source
from flagwire.sync.visibility import View, title_of
from flagwire.vendor_kit.api import OutOfTime
from flagwire.vendor_kit.reader import Project

WRITERS = 8


@dataclass
class Reconciler:
    context: Context
    source: Source
    checkpoint: Checkpoint
    effects: Effects
    known: KnownFlags
    view: View
    current: Pass

    def compare(self, readings: list[FlagReading], deadline: Deadline) -> None:
        """Raises OutOfTime if some are left. Doing the others again then finds nothing to do."""
        for project in self.current.listed | {each.flag.project for each in readings}:
            if self.source.wants(project):
                self.checkpoint.imported.setdefault(project, self.current.started_at)
        with ThreadPoolExecutor(WRITERS) as writers:
            for start in range(0, len(readings), WRITERS * 8):
                if deadline.passed:
                    raise OutOfTime
                some = readings[start : start + WRITERS * 8]
                writes = [write for each in some if (write := self._compare(each))]
                list(writers.map(lambda write: write(), writes))
                self.effects.on_progress(start + len(some), len(readings))
        self._rename_environments(readings)
        self._add_to_view(readings)

    def _compare(self, reading: FlagReading) -> Callable[[], None] | None:
        """Publishes what changed, and returns the import that is still to be written, if any."""
        listed = reading.flag
        self.current.flags.add(self.known.short_id(listed.project, listed.key))
        if not self.source.wants(listed.project):
            return None
        scopes = self.current.environments.setdefault(listed.project, set())
        scopes.update(map(scope_in, reading.served))
        # A flag can name a project that the token cannot list.
        unlisted = Project(listed.project, Named(id=listed.project))
        project = self.current.projects.setdefault(listed.project, unlisted)

        comparison = Comparison(
            self.context, project, reading, self.checkpoint.imported[project.id]
        )
        record = self.known.record_of(comparison.subject)
        outcome = comparison.against(record)
        for event in outcome.events:
            self.effects.publish(event)
        for environment in outcome.told_otherwise:
            self.view[title_of(project)].told_otherwise.add(f"{listed.key} in {environment}")
        if not outcome.imported or record.merged(outcome.imported) == record:
            return None
        values: list[object] = [each.listed.value for each in reading.served]
        return partial(self.effects.add_to_flag, comparison.subject, outcome.imported, values)

    def _rename_environments(self, readings: list[FlagReading]) -> None:
        """Give every flag its environments' present names, through one flag of each project."""
        for id_, reading in {each.flag.project: each for each in readings}.items():
            if not self.source.wants(id_):
                continue
            subject = self.context.subject(self.current.projects[id_], Named(reading.flag.key))
            record = self.known.record_of(subject)
            for each in reading.served:
                name = statements.short(self.context.environment_name(each.listed.environment))
                if record.environment_name(scope_in(each)) not in (None, name):
                    renamed = {scope_in(each): Facts(name=Name(of_import(each.read_at), name))}
                    self.effects.add_to_place(places.place_id(subject), Record(renamed))

    def _add_to_view(self, readings: list[FlagReading]) -> None:
        shown: defaultdict[str, set[Named]] = defaultdict(set)
        for reading in readings:
            shown[reading.flag.project].update(each.listed.environment for each in reading.served)
        for id_, project in self.current.projects.items():
            # The project with no id only stands for flags that have none.
            if self.source.wants(id_) and (id_ or id_ in shown):
                names = map(self.context.environment_name, shown[id_])
                self.view[title_of(project)].environments.update(filter(None, names))
