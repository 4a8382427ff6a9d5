"""A history is plain data: a set-up, and steps that each say when they happen.

Times are seconds from the start, so removing one step moves no other. A step that cannot apply,
such as a switch of a deleted flag, does nothing. A history's `repr` is the Python that makes it.
"""

from dataclasses import dataclass, fields
from datetime import UTC, datetime
from typing import Literal

START = datetime(2026, 3, 2, tzinfo=UTC)
MINUTE, HOUR, DAY = 60, 3600, 86400
FLAGS = ("checkout", "search")


class Data:
    def __repr__(self) -> str:
        """Leaves out whatever has its default."""
        stated = (each for each in fields(self) if getattr(self, each.name) != each.default)
        arguments = ", ".join(f"{each.name}={getattr(self, each.name)!r}" for each in stated)
        return f"{type(self).__name__}({arguments})"


data = dataclass(frozen=True, repr=False)


@data
class Setup(Data):
    vendor: str
    # Decides each call's latency, and the product's own random numbers.
    seed: int = 0
    # The flags that exist beforehand. We have heard nothing of them.
    flags: tuple[str, ...] = ("checkout",)
    flags_are_on: bool = True
    # Seconds by which the vendor's clock is ahead of ours. Negative if it is behind.
    clock_ahead: float = 0
    retention_days: int = 0
    slowest_call: float = 0.01
    # How far behind the table an index, and an eventually consistent read, can be.
    index_lag: float = 0
    read_lag: float = 0
    # LaunchDarkly: a second webhook, whose policy is production's flags.
    has_second_connection: bool = False
    # Flagsmith: the environments with v2 versioning, and whether audit entries are sent too.
    versioned: tuple[str, ...] = ()
    sends_audit: bool = False
    # GO Feature Flag.
    replicas: int = 1
    poll_seconds: float = 5
    announces_at_start: bool = False


@data
class Fate(Data):
    """What becomes of one webhook: the delay of each copy that arrives."""

    delays: tuple[float, ...] = (0,)


PROMPT, LOST = Fate(), Fate(())


def delayed(seconds: float) -> Fate:
    return Fate((seconds,))


def doubled(seconds: float) -> Fate:
    return Fate((0, seconds))


@data
class Step(Data):
    at: float


@data
class Change(Step):
    """Something done at the vendor. Its webhooks take these fates in turn."""

    fates: tuple[Fate, ...] = (PROMPT,)


@data
class FlagChange(Change):
    flag: str = "checkout"


@data
class ServingChange(FlagChange):
    environment: str = "production"
    # Most vendors have a second way to make it, with quirks of its own. Their modules say which.
    by_other_route: bool = False


@data
class Switch(ServingChange):
    # None turns it whichever way it is not.
    on: bool | None = None


@data
class Edit(ServingChange):
    """A new value or rule, and no switch."""


@data
class Schedule(ServingChange):
    """Saves a switch to the other state, which goes live later."""

    wait: float = 20


@data
class CancelSchedule(ServingChange):
    pass


@data
class Create(FlagChange):
    on: bool = False


@data
class Archive(FlagChange):
    pass


@data
class Revive(FlagChange):
    pass


@data
class Delete(FlagChange):
    pass


@data
class RemoveEnvironment(Change):
    environment: str = "production"


@data
class AddEnvironment(Change):
    environment: str = "production"
    # Where the vendor can, it starts as a copy of the oldest environment.
    is_clone: bool = False


@data
class Restart(Change):
    replica: int = 0


@data
class AddSync(Step):
    connection: str = "default"


@data
class PauseSync(Step):
    seconds: float = DAY


@data
class Outage(Step):
    service: Literal["dynamodb", "events", "s3", "sqs", "ssm", "vendor"] = "dynamodb"
    seconds: float = MINUTE


MishapKind = Literal["error", "timeout", "retried", "death before", "death after"]


@data
class Mishap(Step):
    """Befalls one AWS call of the function's next invocation.

    An error takes no effect, and a timeout does. A retried call takes effect, loses its answer,
    and is made again by the SDK.
    """

    function: Literal["webhook", "recovery", "sync", "forward"] = "webhook"
    call: int = 1
    kind: MishapKind = "error"


@data
class Wait(Step):
    """Nothing happens, but the history lasts until then."""


@data
class History(Data):
    setup: Setup
    steps: tuple[Step, ...]
