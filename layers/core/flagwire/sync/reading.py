"""Making a pass's calls, for as long as there is time, and gathering the flags that they list."""

from collections.abc import Callable
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.model.text import digest
from flagwire.pipeline import translate
from flagwire.runtime import clock
from flagwire.state.record import scope_of
from flagwire.sync.checkpoint import Pass
from flagwire.sync.client import Client
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.reader import Call, ListedEnvironment, ListedFlag, Page, Reader

EVERY_PROJECT = "*"


class EnvironmentReading(NamedTuple):
    """A flag's state in one environment, and when it was read."""

    listed: ListedEnvironment
    read_at: str


class FlagReading(NamedTuple):
    """All that one run read of a flag. Each time is from just before the call was made."""

    flag: ListedFlag
    read_at: str
    served: list[EnvironmentReading]


def short_id(project: str, key: str) -> str:
    """A flag's id in 8 characters, since a pass stores an id for every flag.

    Two flags with the same short id could only hide a deletion.
    """
    return digest(project, key)[:8]


def scope_of_listed(environment: Named) -> str:
    return scope_of(translate.original(environment))


def read_flags(
    api: Client,
    reader: Reader,
    current: Pass,
    is_needed: Callable[[Call], bool],
    on_progress: Callable[[int], None],
) -> list[FlagReading]:
    """Make the pass's calls until none is left or time is up, and return the flags they listed.

    `current` is updated after each call, so the next run can go on from there.
    """
    readings: dict[tuple[str, str], FlagReading] = {}
    while current.calls:
        call = current.calls[0]
        read_at = times.stamp(clock.now())
        try:
            page = reader.fetch(api, call)
        except OutOfTime:
            break
        except ApiError as error:
            # Under a rate limit that never lifts, every other call would wait as long in vain.
            if call.kind == "projects" or error.is_rate_limit:
                raise
            _note_failure(current, call, error)
            page = Page()
        else:
            if call.kind == "flags":
                current.listed |= set(current.projects) if call.project is None else {call.project}
        # The call is replaced by those that follow from it, such as its next page.
        current.calls[:1] = filter(is_needed, page.calls)
        current.projects |= {project.id: project for project in page.projects}
        if call.project and page.environments:
            scopes = current.environments.setdefault(call.project, set())
            scopes.update(map(scope_of_listed, page.environments))
        for flag in page.flags:
            # Several calls may list the same flag, each with some of its environments.
            flag_key = flag.project, flag.key
            served = readings[flag_key].served if flag_key in readings else []
            served += (EnvironmentReading(listed, read_at) for listed in flag.served)
            readings[flag_key] = FlagReading(flag._replace(served=()), read_at, served)
        on_progress(len(readings))
    return list(readings.values())


def _note_failure(current: Pass, call: Call, error: ApiError) -> None:
    """Record that the pass missed part of the account. Raises if the whole token was refused."""
    current.partial.add(call.project or EVERY_PROJECT)
    if error.is_lasting and (call.project or call.kind == "archive"):
        current.note = f"part of the account is out of the token's reach ({error})"
    elif error.is_refusal:
        raise error
    else:
        current.problem = str(error)
