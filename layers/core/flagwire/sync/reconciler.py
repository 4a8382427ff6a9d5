"""Acting on comparisons: recording what came into view, and publishing what changed."""

from collections import defaultdict
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial

from flagwire.model.change import Named
from flagwire.pipeline import translate
from flagwire.pipeline.background import Pipeline
from flagwire.runtime.deadline import Deadline
from flagwire.state import facts, flag_ids, places, statements
from flagwire.state.facts import scope_of, text_of
from flagwire.state.flag_rows import Standing
from flagwire.storage.statuses import Statuses
from flagwire.sync.absences import Absences
from flagwire.sync.checkpoint import Checkpoint, Pass
from flagwire.sync.comparison import Comparison, Context, environment_names, imported_order
from flagwire.sync.effects import Effects
from flagwire.sync.known_flags import KnownFlags
from flagwire.sync.reading import FlagReading
from flagwire.sync.source import Source
from flagwire.sync.visibility import ListedBefore, View, empty_view, title_of
from flagwire.vendor_kit.api import OutOfTime
from flagwire.vendor_kit.reader import Project

WRITERS = 8


class Reconciler:
    def __init__(
        self,
        pipeline: Pipeline,
        setting: Context,
        source: Source,
        memory: Checkpoint,
        effects: Effects,
        view: View | None = None,
    ) -> None:
        self._setting, self._source, self._memory, self._effects = setting, source, memory, effects
        self._view = empty_view() if view is None else view
        self._statuses = Statuses(pipeline.aws, pipeline.settings.table)
        # Read after the vendor's listing, so that it has every event which could explain that.
        self._known = KnownFlags(pipeline.states, setting.delivery.vendor, memory.started_at)

    def compare(self, current: Pass, sightings: list[FlagReading], deadline: Deadline) -> None:
        """Raises OutOfTime if some are left. Doing the others again then finds nothing to do."""
        for project in current.listed | {each.flag.project for each in sightings}:
            if self._source.wants(project):
                self._memory.imported.setdefault(project, current.started_at)
        with ThreadPoolExecutor(WRITERS) as writers:
            for start in range(0, len(sightings), WRITERS * 8):
                if deadline.passed:
                    raise OutOfTime
                some = sightings[start : start + WRITERS * 8]
                writes = [write for each in some if (write := self._compare(current, each))]
                list(writers.map(lambda write: write(), writes))
                self._effects.on_progress(start + len(some), len(sightings))
        self._rename(current, sightings)
        self._add_to_view(current, sightings)

    def settle_absences(self, current: Pass, *, accepts_many: bool) -> None:
        """At the end of a pass: the flags and environments that no listing had."""
        delivery = self._setting.delivery
        origin = f"{delivery.vendor}/{delivery.connection}"
        absences = Absences(
            setting=self._setting,
            source=self._source,
            memory=self._memory,
            effects=self._effects,
            known=self._known,
            listed_before=ListedBefore(self._statuses, origin, self._source),
            view=self._view,
            finished=current,
        )
        absences.settle(accepts_many=accepts_many)

    def _compare(self, current: Pass, sighting: FlagReading) -> Callable[[], None] | None:
        """Publishes what changed, and returns the write that is still to be made, if any."""
        listed = sighting.flag
        current.flags.add(self._known.mark(listed.project, listed.key))
        if not self._source.wants(listed.project):
            return None
        scopes = current.environments.setdefault(listed.project, set())
        scopes.update(scope_of(translate.original(each.environment)) for each, _ in sighting.served)
        project = current.projects.get(listed.project) or self._unlisted(current, listed.project)
        comparison = Comparison(self._setting, project, sighting, self._memory.imported[project.id])
        known = self._known.facts_about(comparison.probe)
        outcome = comparison.against(known, self._known.with_places(comparison.flag, known))
        for event in outcome.events:
            self._effects.publish(event)
        if not facts.newer(outcome.facts, known):
            return None
        values: list[object] = [each.value for each, _ in sighting.served]
        return partial(self._effects.record, comparison.probe, outcome.facts, values)

    def _unlisted(self, current: Pass, id_: str) -> Project:
        """A flag can name a project that the token cannot list."""
        return current.projects.setdefault(id_, Project(id_, Named(id=id_)))

    def _rename(self, current: Pass, sightings: list[FlagReading]) -> None:
        """Give every flag its environments' present names, through one flag of each project."""
        for id_, sighting in {each.flag.project: each for each in sightings}.items():
            if not self._source.wants(id_):
                continue
            probe = self._setting.probe(current.projects[id_], sighting.flag.key)
            known = self._known.facts_about(probe)
            standing = Standing(self._known.with_places(flag_ids.flag_id(probe) or "", known))
            for served, read_at in sighting.served:
                label, original = environment_names(self._setting, served.environment)
                scope = scope_of(original)
                if standing.environment(scope) not in (None, statements.short(label)):
                    fact = text_of(imported_order(read_at), [statements.short(label)])
                    self._effects.note_place(places.place_id(probe), {f"named#{scope}": fact})

    def _add_to_view(self, current: Pass, sightings: list[FlagReading]) -> None:
        shown: defaultdict[str, set[Named]] = defaultdict(set)
        for sighting in sightings:
            shown[sighting.flag.project].update(each.environment for each, _ in sighting.served)
        for id_, project in current.projects.items():
            # The project with no id only stands for flags that have none.
            if self._source.wants(id_) and (id_ or id_ in shown):
                labels = (environment_names(self._setting, each)[0] for each in shown[id_])
                self._view[title_of(project)].environments.update(filter(None, labels))
