"""Acting on comparisons: recording what came into view, and publishing what changed."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from typing import NamedTuple

from flagwire import vendors
from flagwire._compat.format_2 import facts, places, statements, unreported
from flagwire._compat.format_2.comparison import (
    Comparison,
    Setting,
    environment_names,
    imported_order,
)
from flagwire._compat.format_2.facts import PROJECT, Facts, newest, scope_of, text_of
from flagwire._compat.format_2.flag_rows import Standing
from flagwire._compat.format_2.states import Flag
from flagwire.model import times
from flagwire.model.change import Named
from flagwire.model.event import Event
from flagwire.pipeline import translate
from flagwire.pipeline.background import Pipeline
from flagwire.runtime.deadline import Deadline
from flagwire.state import flag_ids
from flagwire.sync.absences import is_many as is_many
from flagwire.sync.checkpoint import Checkpoint, Pass
from flagwire.sync.reading import EVERY_PROJECT, FlagReading, short_id
from flagwire.sync.reconciler import WRITERS as WRITERS
from flagwire.sync.source import Source
from flagwire.vendor_kit.api import OutOfTime
from flagwire.vendor_kit.reader import Project


class Effects(NamedTuple):
    """All that a run does to the stack. A dry run has other ones."""

    publish: Callable[[Event], None]
    record: Callable[[Event, Facts, list[object]], None]
    note_place: Callable[[str, Facts], None]
    on_progress: Callable[[int, int], None]


class Reconciler:
    def __init__(
        self,
        pipeline: Pipeline,
        setting: Setting,
        source: Source,
        memory: Checkpoint,
        effects: Effects,
    ) -> None:
        self._setting, self._source, self._memory, self._effects = setting, source, memory, effects
        self._vendor = setting.delivery.vendor
        # Read after the vendor's listing, so that it has every event which could explain that.
        self._known = {flag.id: flag for flag in pipeline.states.every_flag(self._vendor)}
        self._place = cache(pipeline.states.place)
        # Where flags move between projects, a flag is the same flag in any of them.
        self._can_move = not vendors.load(self._vendor).tenant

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

    def _compare(self, current: Pass, sighting: FlagReading) -> Callable[[], None] | None:
        """Publishes what changed, and returns the write that is still to be made, if any."""
        listed = sighting.flag
        current.flags.add(self._mark(listed.project, listed.key))
        if not self._source.wants(listed.project):
            return None
        scopes = current.environments.setdefault(listed.project, set())
        scopes.update(scope_of(translate.original(each.environment)) for each, _ in sighting.served)
        project = current.projects.get(listed.project) or self._unlisted(current, listed.project)
        comparison = Comparison(self._setting, project, sighting, self._memory.imported[project.id])
        ids = (comparison.flag, flag_ids.former_id(comparison.probe))
        known = facts.merged(*(self._known[each].facts for each in ids if each in self._known))
        outcome = comparison.against(known, self._around(comparison.flag, known))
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
            probe = self._probe(current.projects[id_], sighting.flag.key)
            flag = self._known.get(flag_ids.flag_id(probe) or "")
            around = self._around(flag.id, flag.facts) if flag else {}
            for served, read_at in sighting.served:
                label, original = environment_names(self._setting, served.environment)
                shown = Standing(around).environment(scope := scope_of(original))
                if shown not in (None, statements.short(label)):
                    fact = text_of(imported_order(read_at), [statements.short(label)])
                    self._effects.note_place(places.place_id(probe), {f"named#{scope}": fact})

    def settle_absences(self, current: Pass, *, accepts_many: bool) -> None:
        """At the end of a pass: the flags and environments that no listing had."""
        self._memory.vanished = 0
        vanished: list[Event] = []
        order, in_view = imported_order(current.started_at), 0
        ending = text_of(order, [self._setting.delivery.connection, None, None, None, None])
        for project, flags in self._in_whole_projects(current):
            gone_environments: set[str] = set()
            for flag in flags:
                around = Standing(self._around(flag.id, flag.facts))
                if around.is_ended() and not _is_ending_untold(flag.facts):
                    continue
                in_view += 1
                # What was heard of since just before the pass began may be newer than its listings.
                limit = times.shifted(current.started_at, -unreported.GRACE)
                if self._mark(project.id, flag.key) in current.flags:
                    gone_environments |= self._unlisted_scopes(current, project, around, limit)
                elif (last := Standing(flag.facts).newest_time()) < self._memory.imported[
                    project.id
                ]:
                    self._effects.record(
                        self._probe(project, flag.key), {f"gone#{PROJECT}": ending}, []
                    )
                elif last < current.started_at:
                    vanished.append(self._deletion(project, flag))
            for scope in gone_environments:
                place = places.place_id(self._probe(project, "-"))
                self._effects.note_place(place, {f"gone#{scope}": ending})

        seen = ((each, self._setting.confirm(each.id, current.started_at)) for each in vanished)
        confirmed = [event.but(occurred_at=seen_at) for event, seen_at in seen if seen_at]
        if is_many(len(vanished), in_view) and not accepts_many:
            self._memory.vanished = len(vanished) if confirmed else 0
            return
        for event in confirmed:
            self._effects.publish(event)

    def _in_whole_projects(self, current: Pass) -> Iterator[tuple[Project, list[Flag]]]:
        """The known flags of each project for which no call failed."""
        if EVERY_PROJECT in current.partial or (self._can_move and current.partial):
            return
        by_place: defaultdict[str, list[Flag]] = defaultdict(list)
        for flag in self._known.values():
            by_place[places.place_ids(flag.id, flag.facts)[-1]].append(flag)
        for id_ in sorted(current.listed - current.partial):
            if id_ in self._memory.imported and self._source.wants(id_):
                project = current.projects[id_]
                yield project, by_place[places.place_id(self._probe(project, "-"))]

    def _unlisted_scopes(
        self, current: Pass, project: Project, around: Standing, limit: str
    ) -> set[str]:
        listed = current.environments.get(project.id)
        return {
            scope
            for scope in around.scopes
            if listed and scope != PROJECT and scope not in listed and not around.ending(scope)
            if newest(around.known, "latest", scope).time
            < max(limit, self._memory.imported[project.id])
        }

    def _deletion(self, project: Project, flag: Flag) -> Event:
        basis = facts.Fact(max(flag.facts.values())).order
        change = self._setting.about(project, Named(flag.key))._replace(
            type="flag.deleted", identity=unreported.identity(flag.id, PROJECT, "deleted", basis)
        )
        return self._setting.event(change)

    def _probe(self, project: Project, key: str) -> Event:
        return self._setting.event(self._setting.about(project, Named(key)))

    def _around(self, flag_id: str, known: Facts) -> Facts:
        found = (
            places.relevant(self._place(each), known) for each in places.place_ids(flag_id, known)
        )
        return facts.merged(known, *found)

    def _mark(self, project: str, key: str) -> str:
        return short_id("" if self._can_move else project, key)


def _is_ending_untold(known: Facts) -> bool:
    """Whether an audit entry ended the flag, and its `flag.deleted` never came."""
    gone, scopes = newest(known, "gone", PROJECT), facts.scopes_of(known, "latest")
    is_told = newest(known, "deleted", *scopes) > newest(known, "created", *scopes)
    return bool(gone) and gone.order != imported_order(gone.time) and not is_told
