"""The flags and environments that a whole pass did not list, and which of them were deleted.

Only what the same token has listed before counts as deleted. The rest may be hidden from it.
"""

from collections.abc import Iterator
from dataclasses import dataclass

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.model.event import Event
from flagwire.state import facts, places, unreported
from flagwire.state.facts import PROJECT, Facts, newest, text_of
from flagwire.state.flag_rows import Standing
from flagwire.storage.states import Flag
from flagwire.sync import reading
from flagwire.sync.checkpoint import Checkpoint, Pass
from flagwire.sync.comparison import Context, imported_order
from flagwire.sync.effects import Effects
from flagwire.sync.known_flags import KnownFlags
from flagwire.sync.source import Source
from flagwire.sync.visibility import ListedBefore, View, title_of
from flagwire.vendor_kit.reader import Project


@dataclass
class Absences:
    setting: Context
    source: Source
    memory: Checkpoint
    effects: Effects
    known: KnownFlags
    listed_before: ListedBefore
    view: View
    finished: Pass

    def settle(self, *, accepts_many: bool) -> None:
        deletions: list[Event] = []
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
            if id_ in self.memory.imported and self.source.wants(id_):
                project = self.finished.projects[id_]
                yield project, flags[self._place_id(project)]

    def _mark_imports(self, project: Project, flags: list[Flag]) -> None:
        """Release 1.1 kept no marks, but its token must have listed whatever it imported."""
        for flag in flags:
            for scope in facts.scopes_of(flag.facts, "imported"):
                self.listed_before.marks.add(self.known.mark(project.id, flag.key))
                self.listed_before.marks.add(_environment_mark(project.id, scope))

    def _present_and_absent(
        self, project: Project, flags: list[Flag]
    ) -> tuple[list[Standing], list[Flag]]:
        """The living flags that the pass listed, and those that only an earlier pass did."""
        present, absent = [], []
        for flag in flags:
            mark = self.known.mark(project.id, flag.key)
            standing = Standing(self.known.with_places(flag.id, flag.facts))
            if standing.is_ended() and not _is_ending_untold(flag.facts):
                self.listed_before.marks.discard(mark)
            elif mark in self.finished.flags:
                present.append(standing)
            elif mark in self.listed_before.marks:
                absent.append(flag)
            else:
                self.view[title_of(project)].unseen_flags.add(flag.key)
        return present, absent

    def _deletions(self, project: Project, absent: list[Flag]) -> list[Event]:
        """The events to publish. A flag that went while its project was out of view gets none."""
        deletions = []
        for flag in absent:
            last_heard = Standing(flag.facts).newest_time()
            if last_heard < self.memory.imported[project.id]:
                ending = {f"gone#{PROJECT}": self._ending()}
                self.effects.record(self.setting.probe(project, flag.key), ending, [])
            elif last_heard < self.finished.started_at:
                deletions.append(self._deletion(project, flag))
        return deletions

    def _deletion(self, project: Project, flag: Flag) -> Event:
        basis = facts.Fact(max(flag.facts.values())).order
        change = self.setting.about(project, Named(flag.key))._replace(
            type="flag.deleted", identity=unreported.identity(flag.id, PROJECT, "deleted", basis)
        )
        return self.setting.event(change)

    def _end_environments(self, project: Project, present: list[Standing]) -> None:
        names = {
            scope: flag.environment(scope)
            for flag in present
            for scope in self._unlisted_scopes(project, flag)
        }
        for scope, name in names.items():
            mark = _environment_mark(project.id, scope)
            if mark in self.listed_before.marks:
                self.effects.note_place(self._place_id(project), {f"gone#{scope}": self._ending()})
                # If a webhook then shows that it is only hidden, it is not ended a second time.
                self.listed_before.marks.discard(mark)
            else:
                self.view[title_of(project)].unseen_environments.add(name or scope)

    def _unlisted_scopes(self, project: Project, flag: Standing) -> Iterator[str]:
        listed = self.finished.environments.get(project.id)
        if not listed:
            return
        # What was heard of since just before the pass began may be newer than its listings.
        just_before = times.shifted(self.finished.started_at, -unreported.GRACE)
        limit = max(just_before, self.memory.imported[project.id])
        for scope in flag.scopes:
            is_unlisted = scope != PROJECT and scope not in listed and not flag.ending(scope)
            if is_unlisted and newest(flag.known, "latest", scope).time < limit:
                yield scope

    def _mark_what_was_listed(self) -> None:
        self.listed_before.marks |= self.finished.flags
        for project, scopes in self.finished.environments.items():
            self.listed_before.marks |= {_environment_mark(project, scope) for scope in scopes}
        self.effects.keep_listed(self.listed_before)

    def _publish(self, deletions: list[Event], still_listed: int, accepts_many: bool) -> None:
        confirmed = [
            event.but(occurred_at=first_seen)
            for event in deletions
            if (first_seen := self.setting.confirm(event.id, self.finished.started_at))
        ]
        if is_many(len(deletions), of=len(deletions) + still_listed) and not accepts_many:
            self.memory.vanished = len(deletions) if confirmed else 0
            return
        self.memory.vanished = 0
        for event in confirmed:
            self.effects.publish(event)

    def _place_id(self, project: Project) -> str:
        return places.place_id(self.setting.probe(project, "any flag"))

    def _ending(self) -> str:
        names = [self.setting.delivery.connection, None, None, None, None]
        return text_of(imported_order(self.finished.started_at), names)


def is_many(vanished: int, of: int) -> bool:
    """More likely a narrowed token or a restored database than someone tidying up."""
    return vanished >= 10 or (vanished >= 3 and vanished * 2 > of)


def _environment_mark(project: str, scope: str) -> str:
    return reading.short_id(project, f"environment#{scope}")


def _is_ending_untold(known: Facts) -> bool:
    """Whether an audit entry ended the flag, and its `flag.deleted` never came."""
    gone, scopes = newest(known, "gone", PROJECT), facts.scopes_of(known, "latest")
    is_told = newest(known, "deleted", *scopes) > newest(known, "created", *scopes)
    return bool(gone) and gone.order != imported_order(gone.time) and not is_told
