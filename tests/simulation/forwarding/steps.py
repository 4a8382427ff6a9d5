"""The steps of a forwarding history, besides `Outage` and `Mishap`."""

from typing import Literal

from tests.simulation.history import MINUTE, Step, data


@data
class Add(Step):
    """`forward add`. The destination is named for its kind, unless it has a name."""

    kind: str = "slack"
    name: str = ""


@data
class Change(Step):
    """The same change to so many flags, numbered from `flag`."""

    did: Literal["enabled", "disabled", "updated", "deleted"] = "disabled"
    flag: int = 0
    flags: int = 1
    environment: str = "production"
    # Seconds between one flag's change and the next.
    spacing: float = 0
    # How long the bus takes, and after how long it delivers the event again.
    delay: float = 0
    repeat_after: float | None = None


@data
class Trouble(Step):
    """A destination misbehaves for a while.

    One that is "deaf" takes the request and never answers. One that is "fussy" fails any request
    that names flag 0. One that is "strict" refuses any group of events, with a 400.
    """

    name: str = "slack"
    how: Literal["down", "busy", "hanging", "deaf", "fussy", "strict"] = "down"
    seconds: float = MINUTE
