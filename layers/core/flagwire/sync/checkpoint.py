"""What one run of a connection's sync leaves for the next, and for whoever asks how it is going."""

from datetime import timedelta
from typing import Any

from pydantic import BaseModel, SerializerFunctionWrapHandler, model_serializer, model_validator

from flagwire.model import times
from flagwire.runtime import clock
from flagwire.storage.statuses import Statuses
from flagwire.vendor_kit.reader import Call, Project

STALE_AFTER = timedelta(hours=1)
# These all share one item.
MAX_SUSPECTS = MAX_ENVIRONMENTS = 2000
# After a rollback, release 1.1 would refuse a call that is stored with more fields than this.
_RELEASED_CALL_FIELDS = 5


class Pass(BaseModel):
    """One reading of all the flags, which may take several runs."""

    started_at: str
    calls: list[Call]
    projects: dict[str, Project] = {}
    # The projects whose flags were listed, and those for which a call failed. "*" is all of them.
    listed: set[str] = set()
    partial: set[str] = set()
    # Short digests of the flags that were listed, and each project's environments.
    flags: set[str] = set()
    environments: dict[str, set[str]] = {}
    # When each difference was first seen, by its event's id.
    suspects: dict[str, str] = {}
    # How many of those are too new to count.
    waiting: int = 0
    problem: str | None = None
    note: str | None = None

    @model_serializer(mode="wrap")
    def _set_newer_fields_apart(self, serialize: SerializerFunctionWrapHandler) -> Any:
        stored = serialize(self)
        return stored | {
            "calls": [call[:_RELEASED_CALL_FIELDS] for call in stored["calls"]],
            "paging": [call[_RELEASED_CALL_FIELDS:] for call in stored["calls"]],
        }

    @model_validator(mode="before")
    @classmethod
    def _rejoin_newer_fields(cls, stored: Any) -> Any:
        if not (isinstance(stored, dict) and "paging" in stored):
            return stored
        pairs = zip(stored["calls"], stored["paging"], strict=True)
        return stored | {"calls": [[*call, *paging] for call, paging in pairs]}


class Checkpoint(BaseModel):
    source: str
    started_at: str
    # When each project came into view. Whatever differs from before that is imported silently.
    imported: dict[str, str] = {}
    unfinished: Pass | None = None
    # Those of the last whole pass.
    suspects: dict[str, str] = {}
    waiting: int = 0

    # The log has been read up to here. The entries just before are known, so as to skip them.
    log_through: str
    log_recent: dict[str, str] = {}
    # Set when there was too much to list at once.
    log_until: str | None = None
    # When the vendor's rate limit allows the next call, as an epoch time.
    ready_at: float = 0

    synced_at: str | None = None
    flags: int = 0
    recovered: int = 0
    # Why the last run was not whole. A note is something that will not change by itself.
    problem: str | None = None
    note: str | None = None
    is_refused: bool = False
    vanished: int = 0
    # What the user should know about the log, as of the last run that could tell.
    log_note: str | None = None
    # The token that `unfinished` and `suspects` were read with.
    token_id: str = ""
    # How many seconds the vendor's clock is ahead of ours, as its API last showed.
    clock_offset: float = 0
    # When the first pass that listed each environment ended, by its short id.
    environments: dict[str, str] = {}

    @classmethod
    def recall(cls, statuses: Statuses, origin: str, source: str) -> "Checkpoint":
        stored = statuses.read(_name(origin))
        if stored.get("source") == source:
            return cls.model_validate(stored)
        now = times.stamp(clock.now())
        return cls(source=source, started_at=now, log_through=now)

    def use_token(self, token_id: str) -> None:
        """Two tokens may see different things, so a pass is never part one's and part another's."""
        if token_id != self.token_id:
            self.token_id, self.unfinished = token_id, None
            self.suspects, self.environments = {}, {}

    def keep(self, statuses: Statuses, origin: str) -> None:
        statuses.write(_name(origin), self.model_dump(mode="json"))

    @property
    def alarm(self) -> str | None:
        """What needs a person, if anything does."""
        if self.is_refused:
            return f"its token was refused ({self.problem})"
        if self.vanished:
            return f"{self.vanished:,} flags vanished at once, and none was published as deleted"
        if (self.synced_at or self.started_at) < times.stamp(clock.now() - STALE_AFTER):
            return "it has not synced for an hour" + (f" ({self.problem})" if self.problem else "")
        return None


def _name(origin: str) -> str:
    return f"sync#{origin}"
