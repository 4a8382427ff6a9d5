"""The flags and environments that a whole pass did not list, and which of them were deleted.

Only what the same token has listed before counts as deleted. The rest may be hidden from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flagwire.model import times
from flagwire.model.change import Change as ReportedChange
from flagwire.model.change import Named
from flagwire.model.text import digest
from flagwire.state import comparisons, places
from flagwire.state.facts import Change, Facts, at
from flagwire.state.record import PROJECT, Flag, Record
from flagwire.state.when import of_import
from flagwire.sync import reading
from flagwire.sync.checkpoint import Checkpoint, Pass
from flagwire.sync.comparison import Context
from flagwire.sync.effects import Effects
from flagwire.sync.known_flags import KnownFlags
from flagwire.sync.source import Source
from flagwire.sync.visibility import ListedBefore, View, environment_id, title_of
from flagwire.vendor_kit.reader import Project


@dataclass
class Absences:
    context: Context
    source: Source
    checkpoint: Checkpoint
    effects: Effects
    known: KnownFlags
    listed_before: ListedBefore
    view: View
    finished: Pass

    def settle(self, *, accepts_many: bool) -> None:
        deletions: list[ReportedChange] = []
        still_listed = 0
        for project, flags in self._wholly_listed_projects():
            if not self.listed_before.is_recorded and not self.source.token_id:
                self._mark_imports(project, flags)
            present, absent = self._present_and_absent(project, flags)
            still_listed += len(present)
            deletions += self._deletions(project, absent)
            self._end_environments(project, present)
        self._mark_what_was_listed()
        self._publish(deletions, still_listed, accepts_many)

    def _wholly_listed_projects(self) -> Iterator[tuple[Project, list[Flag]]]:
        """Each project for which no call failed, with its known flags."""
        failed = self.finished.partial
        if reading.EVERY_PROJECT in failed or (self.known.can_move and failed):
            return
        flags = self.known.by_project()
        for id_ in sorted(self.finished.listed - failed):
            if id_ in self.checkpoint.imported and self.source.wants(id_):
                project = self.finished.projects[id_]
                yield project, flags[self._place_id(project)]

    def _mark_imports(self, project: Project, flags: list[Flag]) -> None:
        """Release 1.1 kept no marks, but its token must have listed whatever it imported."""
        for flag in flags:
            for scope, facts in flag.record.scopes.items():
                if facts.start:
                    self.listed_before.marks.add(self.known.short_id(project.id, flag.key))
                    self.listed_before.marks.add(environment_id(project.id, scope))

    def _present_and_absent(
        self, project: Project, flags: list[Flag]
    ) -> tuple[list[Record], list[Flag]]:
        """The living flags that the pass listed, and those that only an earlier pass did."""
        present, absent = [], []
        for flag in flags:
            mark = self.known.short_id(project.id, flag.key)
            record = self.known.with_places(flag)
            if record.is_ended() and not _is_ending_untold(flag.record):
                self.listed_before.marks.discard(mark)
            elif mark in self.finished.flags:
                present.append(record)
            elif mark in self.listed_before.marks:
                absent.append(flag)
            else:
                self.view[title_of(project)].unseen_flags.add(flag.key)
        return present, absent

    def _deletions(self, project: Project, absent: list[Flag]) -> list[ReportedChange]:
        """The changes to publish. A flag that went while its project was out of view has none."""
        deletions = []
        for flag in absent:
            last_heard = flag.record.last_heard_at()
            if last_heard < self.checkpoint.imported[project.id]:
                subject = self.context.subject(project, Named(flag.key))
                self.effects.add_to_flag(subject, self._ending(PROJECT), [])
            elif last_heard < self.finished.started_at:
                basis = max(flag.record.moments()).label
                identity = comparisons.identity(flag.id, PROJECT, "deleted", basis)
                change = self.context.change(project, Named(flag.key))
                deletions.append(change._replace(type="flag.deleted", identity=identity))
        return deletions

    def _end_environments(self, project: Project, present: list[Record]) -> None:
        names = {
            scope: record.environment_name(scope)
            for record in present
            for scope in self._unlisted_scopes(project, record)
        }
        for scope, name in names.items():
            mark = environment_id(project.id, scope)
            if mark in self.listed_before.marks:
                self.effects.add_to_place(self._place_id(project), self._ending(scope))
                # If a webhook then shows that it is only hidden, it is not ended a second time.
                self.listed_before.marks.discard(mark)
            else:
                self.view[title_of(project)].unseen_environments.add(name or scope)

    def _unlisted_scopes(self, project: Project, record: Record) -> Iterator[str]:
        listed = self.finished.environments.get(project.id)
        if not listed:
            return
        # What was heard of since just before the pass began may be newer than its listings.
        just_before = times.shifted(self.finished.started_at, -comparisons.GRACE)
        limit = max(just_before, self.checkpoint.imported[project.id])
        for scope in record.environments():
            is_newly_listed = scope not in listed and not record.ending(scope)
            if is_newly_listed and at(record[scope].last_change).heard_at < limit:
                yield scope

    def _mark_what_was_listed(self) -> None:
        self.listed_before.marks |= self.finished.flags
        for project, scopes in self.finished.environments.items():
            self.listed_before.marks |= {environment_id(project, scope) for scope in scopes}
        self.effects.keep_listed(self.listed_before)

    def _publish(
        self, deletions: list[ReportedChange], still_listed: int, accepts_many: bool
    ) -> None:
        read_at = self.finished.started_at
        confirmed = [
            self.context.event(change, first_seen)
            for change in deletions
            if (first_seen := self.context.confirm(digest(change.identity), read_at))
        ]
        if is_many(len(deletions), of=len(deletions) + still_listed) and not accepts_many:
            self.checkpoint.vanished = len(deletions) if confirmed else 0
            return
        self.checkpoint.vanished = 0
        for event in confirmed:
            self.effects.publish(event)

    def _place_id(self, project: Project) -> str:
        return places.place_id(self.context.subject(project, Named("any flag")))

    def _ending(self, scope: str) -> Record:
        when = of_import(self.finished.started_at, self.context.clock_offset)
        return Record({scope: Facts(gone=Change(when, self.context.delivery.connection))})


def is_many(vanished: int, of: int) -> bool:
    """More likely a narrowed token or a restored database than someone tidying up."""
    return vanished >= 10 or (vanished >= 3 and vanished * 2 > of)


def _is_ending_untold(record: Record) -> bool:
    """Whether an audit entry ended the flag, and its `flag.deleted` never came."""
    gone = record[PROJECT].gone
    is_told = record.newest(lambda facts: facts.deleted) > record.last_created()
    return gone is not None and not gone.when.is_import and not is_told
