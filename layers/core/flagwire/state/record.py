"""One flag's record: its facts in each scope, and what they add up to.

It answers two questions, and keeps them apart. `known` is our best belief about the vendor. `told`
is what followers believe. When the two differ, followers are owed a switch.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping
from datetime import timedelta
from typing import Any, NamedTuple

from flagwire.model import times
from flagwire.model.text import cut, digest_of_names
from flagwire.state.facts import NO_FACTS, Change, Fact, Facts, Value, at
from flagwire.state.when import NEVER, When

# The scope of what holds for all of a flag's environments.
PROJECT = "*"
# A snapshot may be this much older than its event, in the environments that did not change.
SNAPSHOT_LAG = timedelta(seconds=5)


def scope_of(environment: str | None) -> str:
    return digest_of_names(cut(environment))[:12] if environment else PROJECT


class State(NamedTuple):
    """On or off, and the fact that says so."""

    enabled: bool
    when: When


class Record:
    def __init__(self, scopes: Mapping[str, Facts] | None = None) -> None:
        self.scopes = scopes or {}

    def __getitem__(self, scope: str) -> Facts:
        return self.scopes.get(scope, NO_FACTS)

    def __bool__(self) -> bool:
        return bool(self.scopes)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Record) and dict(self.scopes) == dict(other.scopes)

    def __repr__(self) -> str:
        return f"Record({dict(self.scopes)})"

    # The two questions.

    def known(self, scope: str) -> State | None:
        """The newest sign of on or off in the flag's present life."""
        own = max(self._sightings(scope), key=_when, default=None)
        if own is None or own.when < self._life_began(scope) or self.ending(scope):
            return None
        glimpse = self[PROJECT].glimpse
        if glimpse and scope in glimpse.enabled and glimpse.when > own.when:
            is_clearly_newer = times.shifted(own.when.time, SNAPSHOT_LAG) < glimpse.when.time
            if is_clearly_newer:
                return State(glimpse.enabled[scope], glimpse.when)
        return own

    def told(self, scope: str) -> State | None:
        """The last switch that followers were given, or else the state that the flag started in."""
        facts, since = self[scope], self._followers_forgot(scope)
        if facts.switch and facts.switch.when >= since:
            return State(facts.switch.enabled, facts.switch.when)
        # In an environment that is made anew, the flag starts afresh. Putting an environment back
        # in a project sets `opened` and `reset` together, and followers keep their state then.
        if facts.opened and facts.opened.when != at(facts.reset):
            since = max(since, facts.opened.when)
        if facts.start and facts.start.when >= since:
            if facts.start.enabled is not None:
                return State(facts.start.enabled, facts.start.when)
            since = facts.start.when
        in_this_life = (each for each in self._sightings(scope) if each.when >= since)
        return min(in_this_life, key=_when, default=None)

    def last_seen(self, scope: str, enabled: bool) -> When:
        """When the flag was last seen to be that way, in any of its lives."""
        facts = self[scope]
        if enabled:
            return at(facts.on)
        return max(at(facts.off), at(facts.reset), at(self[PROJECT].reset))

    def _sightings(self, scope: str) -> list[State]:
        if self[scope].last_change is None:
            return []
        both = (State(enabled, self.last_seen(scope, enabled)) for enabled in (True, False))
        return [each for each in both if each.when != NEVER]

    def _followers_forgot(self, scope: str) -> When:
        """The last deletion or creation that was published as one."""
        moments = [NEVER]
        for facts in (self[scope], self[PROJECT]):
            moments += at(facts.deleted), at(facts.created), at(facts.gone_told)
            # Records in format 2 have no `gone_told`, so it is also inferred from `gone`.
            gone = at(facts.gone)
            if not gone.is_import and gone != at(facts.gone_untold):
                moments.append(gone)
        return max(moments)

    # The flag's life.

    def ending(self, scope: str) -> Change | None:
        """What ended the flag in this scope, unless there has been a sign of life since."""
        here, project = self[scope], self[PROJECT]
        endings: list[Change] = []
        deleted = max(here.deleted, project.deleted, key=at)
        if deleted and deleted.when > max(at(here.alive), at(project.alive), self.last_created()):
            endings.append(deleted)
        if project.gone and project.gone.when > self.newest(lambda facts: facts.alive):
            endings.append(project.gone)
        if here.gone and scope != PROJECT:
            signs_of_life = (here.alive, here.on, here.off, here.opened)
            if here.gone.when > max(map(at, signs_of_life)):
                endings.append(here.gone)
        return max(endings, key=at, default=None)

    def is_ended(self) -> bool:
        """Whether it has ended in every environment, or was never heard of."""
        return all(self.ending(scope) for scope in self.environments() or self.heard_in())

    def is_current(self, fact: Fact, scope: str) -> bool:
        """Whether the fact is of the flag's present life. A flag made anew inherits nothing."""
        return fact.when >= self._life_began(scope) and not self.ending(scope)

    def last_created(self) -> When:
        return self.newest(lambda facts: facts.created)

    def _life_began(self, scope: str) -> When:
        both = (self[scope], self[PROJECT])
        return max(max(at(each.deleted), at(each.gone), at(each.created)) for each in both)

    def _created_or_deleted(self, scope: str) -> When:
        """The flag's own last deletion or creation there, as opposed to its environment's."""
        return max(at(self[scope].deleted), at(self[scope].created))

    # The rest of its state.

    def value(self, scope: str) -> Value | None:
        value = self[scope].value
        return value if value and self.is_current(value, scope) else None

    def is_archived(self, scope: str) -> bool:
        archived = max(self[scope].archived, self[PROJECT].archived, key=at)
        if archived is None or not archived.is_archived or self.ending(scope):
            return False
        if archived is self[PROJECT].archived:
            # An environment that is made anew does not bring an archived flag back.
            return archived.when >= max(self._life_began(PROJECT), self._created_or_deleted(scope))
        return archived.when >= self._life_began(scope)

    def environment_name(self, scope: str) -> str | None:
        facts = self[scope]
        if facts.name and facts.name.when > at(facts.last_change):
            return facts.name.text
        return facts.last_change.environment if facts.last_change else None

    def project_name(self) -> str | None:
        if named := self[PROJECT].project:
            return named.text
        last = self.last_change()
        return last.project if last else None

    def last_change(self) -> Change | None:
        return max((facts.last_change for facts in self.scopes.values()), key=at, default=None)

    def heard_in(self) -> list[str]:
        """The scopes in which the flag itself has been heard of."""
        return [scope for scope, facts in self.scopes.items() if facts.last_change]

    def environments(self) -> list[str]:
        return [scope for scope in self.heard_in() if scope != PROJECT]

    # The record as a whole.

    def newest(self, kind: Callable[[Facts], Fact | None]) -> When:
        """The newest fact of one kind, in any scope."""
        return max((at(kind(facts)) for facts in self.scopes.values()), default=NEVER)

    def moments(self, scopes: Iterable[str] | None = None) -> set[When]:
        """When each fact was stated, in these scopes or else in all."""
        chosen = self.scopes if scopes is None else scopes
        return {fact.when for scope in chosen for fact in self[scope] if fact}

    def last_heard_at(self) -> str:
        return max((when.heard_at for when in self.moments()), default="")

    def merged(self, *others: "Record") -> "Record":
        """The newest fact of each kind. Of two with one `when`, the later record's is kept."""
        scopes = dict(self.scopes)
        for other in others:
            for scope, facts in other.scopes.items():
                own = scopes.get(scope)
                scopes[scope] = Facts._make(map(_newer, own, facts)) if own else facts
        return Record(scopes)

    def pieces(self) -> Iterator["Piece"]:
        for scope, facts in self.scopes.items():
            for kind, fact in facts.by_kind():
                yield Piece(scope, kind, fact)

    @classmethod
    def of(cls, pieces: Iterable["Piece"]) -> "Record":
        by_scope: dict[str, dict[str, Any]] = {}
        for scope, kind, fact in pieces:
            facts = by_scope.setdefault(scope, {})
            facts[kind] = _newer(facts.get(kind), fact)
        return cls({scope: Facts(**facts) for scope, facts in by_scope.items()})

    def up_to(self, time: str) -> "Record":
        return Record.of(piece for piece in self.pieces() if piece.fact.when.time <= time)

    def believable(self, now: str, before: str) -> "Record":
        """The record, with any fact that is dated ahead of `now` moved to just before `before`.

        Format 1 believed any time, and a fact dated years ahead would outrank every real change.
        """
        limit, instead = times.shifted(now, times.MAX_AHEAD), times.shifted(before, -times.TICK)

        def moved(fact: Any) -> Any:
            is_ahead = fact.when.time > limit and not fact.when.received_at
            if not is_ahead:
                return fact
            return fact._replace(when=fact.when._replace(time=instead, stamp=""))

        if max(self.moments(), default=NEVER).time <= limit:
            return self
        return Record.of(piece._replace(fact=moved(piece.fact)) for piece in self.pieces())


class Piece(NamedTuple):
    """One fact, and where in a record it goes. `kind` is a field of `Facts`."""

    scope: str
    kind: str
    fact: Fact


class Flag(NamedTuple):
    id: str
    key: str
    record: Record

    @property
    def vendor(self) -> str:
        return self.id.partition("#")[0]


def _when(state: State) -> When:
    return state.when


def _newer(old: Any, new: Any) -> Any:
    return new if new and (not old or new.when >= old.when) else old
