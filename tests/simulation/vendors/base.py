"""What all vendors share: flags that steps change, and the truth that this leaves.

A vendor adds `report`, which sends a deed's webhooks, and `route`, which answers its API.
"""

import hmac
import json
from collections.abc import Callable, Iterator
from copy import deepcopy
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from email.utils import format_datetime
from itertools import count, cycle
from typing import Any, NamedTuple
from urllib.parse import parse_qs, urlsplit

from tests.simulation import history as steps
from tests.simulation.history import DAY, START, Change, Fate
from tests.simulation.record import Message, Record, Remark, Strength
from tests.simulation.scheduler import Action, Scheduler
from tests.simulation.truth import ARCHIVE, Cause, Line, Span

SECRET = "simulated-secret"
PROJECT = "storefront"
AUTHOR = "noor@example.com"
# Two edits this close together may race, so the snapshot of one need not be trusted on the other.
SNAPSHOT_RACE = 5
Query = dict[str, list[str]]


class Reply(NamedTuple):
    status: int
    headers: dict[str, str]
    body: bytes


@dataclass
class Flag:
    key: str
    number: int
    created_at: float
    is_born_on: bool
    # By the environment's id.
    on: dict[str, bool] = field(default_factory=dict)
    value: dict[str, int] = field(default_factory=dict)
    is_archived: bool = False


class Saved(NamedTuple):
    """When a schedule was saved, and the flag's value then."""

    at: float
    value: int


@dataclass
class Deed:
    """A step that took effect, with its flag on either side."""

    step: Change
    fates: Iterator[Fate]
    words: str = ""
    before: Flag | None = None
    after: Flag | None = None
    environment: str | None = None
    # For a schedule that goes live.
    saved: Saved | None = None

    @property
    def flag(self) -> Flag:
        return self.after or self.before


class Vendor:
    name: str
    signature_header: str
    # The kinds of step that it has.
    can: tuple[type[Change], ...]
    first_environments = ("production", "staging")
    connections = ("default",)
    api_url: str | None = None
    # The waits before each further attempt at a webhook that is not answered 200.
    retries_after: tuple[float, ...] = ()
    # False if its bodies have neither an id nor a time.
    is_dated = True
    can_clone = True
    has_value_per_environment = True
    # Whether a listing says in which state each flag began.
    lists_starting_state = False

    def __init__(
        self,
        record: Record,
        scheduler: Scheduler,
        expect: Callable[[float, Action], None],
        post: Callable[[Message, str, Fate], None],
    ) -> None:
        self.setup, self.truth, self.expect = record.history.setup, record.truth, expect
        self._record, self._scheduler, self._post = record, scheduler, post
        self.numbers = count(1)
        self.flags: dict[str, Flag] = {}
        # The id of each environment that exists, by its name.
        self.environments: dict[str, str] = {}
        self._schedules: dict[Line, Deed] = {}
        for name in self.first_environments:
            self._open(name, -DAY)
        for key in self.setup.flags:
            self._make(key, self.setup.flags_are_on, Cause.BEFOREHAND, -DAY)
        self.prepare()

    def prepare(self) -> None:
        """Set up whatever else this vendor keeps."""

    def report(self, deed: Deed) -> None:
        raise NotImplementedError

    def route(self, path: list[str], query: Query) -> Any:
        """The answer's body, or None if there is no such thing."""
        raise NotImplementedError

    def environment_id(self, name: str) -> str:
        return name

    @property
    def now(self) -> float:
        return self._scheduler.now

    def clock(self, moment: float) -> datetime:
        """What the vendor's clock said at that moment."""
        return START + timedelta(seconds=moment + self.setup.clock_ahead)

    def iso(self, moment: float, precision: str = "milliseconds") -> str:
        return self.clock(moment).isoformat("T", precision).replace("+00:00", "Z")

    def epoch_milliseconds(self, moment: float) -> int:
        return round(self.clock(moment).timestamp() * 1000)

    def headers(self, body: bytes) -> dict[str, str]:
        return {self.signature_header: hmac.digest(SECRET.encode(), body, "sha256").hex()}

    def answer(self, url: str) -> Reply:
        parts = urlsplit(url)
        body = self.route(parts.path.strip("/").split("/"), parse_qs(parts.query))
        return self.reply(404, {}) if body is None else self.reply(200, body)

    def reply(self, status: int, body: Any) -> Reply:
        date = format_datetime(self.clock(self.now), usegmt=True)
        return Reply(status, {"Date": date}, json.dumps(body).encode())

    def send(self, deed: Deed, body: Any, shows: dict[Span, Strength], **more: Any) -> None:
        words = more.pop("words", deed.words)
        message = Message(words, json.dumps(body).encode(), self.now, shows, **more)
        self._record.messages.append(message)
        for connection in message.connections:
            self._post(message, connection, next(deed.fates))

    def showing(
        self, strength: Strength, flag: str | None = None, environment: str | None = None
    ) -> dict[Span, Strength]:
        return dict.fromkeys(self.truth.present(flag, environment), strength)

    def showing_whole_flag(self, deed: Deed) -> dict[Span, Strength]:
        """For a body that holds the flag in every environment."""
        shows = {}
        for span in self.truth.present(deed.flag.key):
            if span.start == self.now:
                shows[span] = Strength.REPORT if span.is_switch else Strength.SNAPSHOT
            elif span.state is None or span.line.environment == ARCHIVE:
                shows[span] = Strength.HINT
            elif span.line.environment == deed.environment:
                shows[span] = Strength.SNAPSHOT
            elif span.start < self.now - SNAPSHOT_RACE:
                shows[span] = Strength.ASIDE
            else:
                shows[span] = Strength.HINT
        return shows

    def apply(self, step: Change) -> None:
        if isinstance(step, self.can):
            self.perform(Deed(step, cycle(step.fates)))

    def perform(self, deed: Deed) -> None:
        step = deed.step
        key = getattr(step, "flag", None)
        deed.before = deepcopy(self.flags.get(key))
        deed.environment = self.environments.get(getattr(step, "environment", None))
        if isinstance(step, steps.FlagChange):
            words = self._change_flag(deed, self.flags.get(key))
        else:
            words = self.change_account(deed)
        if words:
            deed.words, deed.after = words, deepcopy(self.flags.get(key))
            kind = "GoLive" if deed.saved else type(step).__name__
            self._record.changes[kind] += 1
            self._record.remarks.append(Remark(self.now, words[0].upper() + words[1:]))
            self.report(deed)

    def change_account(self, deed: Deed) -> str | None:
        """Like the other changes, it says what was done, or None if it could not be."""
        step = deed.step
        if isinstance(step, steps.AddEnvironment) and deed.environment is None:
            original = next(iter(self.environments.values()))
            deed.environment = self._open(step.environment, self.now)
            for flag in self.flags.values():
                self.seed(flag, deed.environment, original if step.is_clone else None)
            return f"add the environment {step.environment}"
        is_removable = deed.environment and len(self.environments) > 1
        if isinstance(step, steps.RemoveEnvironment) and is_removable:
            del self.environments[step.environment]
            for flag in self.flags.values():
                self.set_state(flag, deed.environment, None, Cause.LOST_ENVIRONMENT)
            return f"remove the environment {step.environment}"
        return None

    def seed(self, flag: Flag, environment: str, original: str | None) -> None:
        """Give a flag its state in a new environment."""
        is_on = flag.on[original] if original and self.can_clone else False
        self.set_state(flag, environment, is_on, Cause.NEW_ENVIRONMENT)

    def revive(self, flag: Flag) -> bool:
        self._shelve(flag, is_archived=False)
        return True

    def set_state(self, flag: Flag, environment: str, on: bool | None, cause: Cause) -> None:
        line = Line(flag.key, environment)
        self.truth.record(line, on, cause, self.now)
        if on is None:
            del flag.on[environment], flag.value[environment]
            self._schedules.pop(line, None)
        else:
            flag.on[environment] = on
            flag.value.setdefault(environment, next(iter(flag.value.values()), 0))

    def _change_flag(self, deed: Deed, flag: Flag | None) -> str | None:
        step = deed.step
        match step:
            case steps.Create() if flag is None:
                flag = self._make(step.flag, step.on, Cause.CREATION, self.now)
                return f"create {step.flag}, {_word(flag.is_born_on)}"
            case _ if flag is None:
                return None
            case steps.Delete():
                for environment in list(flag.on):
                    self.set_state(flag, environment, None, Cause.DELETION)
                self.truth.record(Line(flag.key, ARCHIVE), None, Cause.DELETION, self.now)
                del self.flags[flag.key]
                return f"delete {flag.key}"
            case steps.Archive() if not flag.is_archived:
                self._shelve(flag, is_archived=True)
                return f"archive {flag.key}"
            case steps.Revive() if flag.is_archived:
                return f"revive {flag.key}" if self.revive(flag) else None
            case steps.ServingChange() if deed.environment and not flag.is_archived:
                return self._change_serving(deed, flag, deed.environment)
        return None

    def _change_serving(self, deed: Deed, flag: Flag, environment: str) -> str | None:
        step, line = deed.step, Line(flag.key, environment)
        what, is_on = f"{flag.key} in {step.environment}", flag.on[environment]
        match step:
            case steps.Switch() if step.on != is_on:
                self.set_state(flag, environment, not is_on, Cause.SWITCH)
                if deed.saved is None:
                    return f"turn {what} {_word(not is_on)}"
                return f"the schedule turns {what} {_word(not is_on)}"
            case steps.Edit():
                edited = [environment] if self.has_value_per_environment else list(flag.value)
                flag.value |= dict.fromkeys(edited, next(self.numbers))
                return f"edit {what}"
            case steps.Schedule() if line not in self._schedules:
                self._schedules[line] = deed
                self.expect(self.now + step.wait, lambda: self._go_live(line, deed))
                return f"schedule {what} to go {_word(not is_on)} in {step.wait:g} s"
            case steps.CancelSchedule() if self._schedules.pop(line, None):
                return f"cancel the schedule of {what}"
        return None

    def _go_live(self, line: Line, plan: Deed) -> None:
        if self._schedules.get(line) is plan:
            del self._schedules[line]
            step, was_on = plan.step, plan.before.on[line.environment]
            switch = steps.Switch(self.now, step.fates, step.flag, step.environment, on=not was_on)
            saved = Saved(step.at, plan.before.value[line.environment])
            self.perform(Deed(switch, plan.fates, saved=saved))

    def _open(self, name: str, moment: float) -> str:
        id_ = self.environments[name] = self.environment_id(name)
        self.truth.environment_names[id_] = name
        self.truth.environment_births[id_] = moment
        return id_

    def _make(self, key: str, on: bool, cause: Cause, moment: float) -> Flag:
        flag = self.flags[key] = Flag(key, next(self.numbers), moment, on)
        for environment in self.environments.values():
            flag.on[environment], flag.value[environment] = on, 0
            self.truth.record(Line(key, environment), on, cause, moment)
        self.truth.record(Line(key, ARCHIVE), False, cause, moment)
        return flag

    def _shelve(self, flag: Flag, *, is_archived: bool) -> None:
        flag.is_archived = is_archived
        self.truth.record(Line(flag.key, ARCHIVE), is_archived, Cause.SWITCH, self.now)


def page_of(items: list[Any], query: Query) -> list[Any]:
    offset, limit = (int(query.get(name, [0])[0]) for name in ("offset", "limit"))
    return items[offset : offset + (limit or len(items))]


def _word(on: bool) -> str:
    return "on" if on else "off"
