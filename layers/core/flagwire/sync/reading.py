"""Making a pass's calls, for as long as there is time, and gathering the flags that they list."""

from collections.abc import Callable
from typing import NamedTuple

from flagwire.model import times
from flagwire.model.text import digest
from flagwire.runtime import clock
from flagwire.sync.checkpoint import Pass
from flagwire.sync.client import Client
from flagwire.vendor_kit.api import ApiError, OutOfTime
from flagwire.vendor_kit.reader import Call, ListedEnvironment, ListedFlag, Page, Reader

EVERY_PROJECT = "*"


class FlagReading(NamedTuple):
    """All that one run read of a flag. Each time is from just before the call was made."""

    flag: ListedFlag
    read_at: str
    served: list[tuple[ListedEnvironment, str]]


def short_id(project: str, key: str) -> str:
    """Short, since a pass keeps one for each flag. A clash could only hide a deletion."""
    return digest(project, key)[:8]


def read_flags(
    api: Client,
    reader: Reader,
    current: Pass,
    is_needed: Callable[[Call], bool],
    on_progress: Callable[[int], None],
) -> list[FlagReading]:
    """Advances the pass. It is complete when it has no calls left."""
    found: dict[tuple[str, str], FlagReading] = {}
    while current.calls:
        call, read_at, page = current.calls[0], times.stamp(clock.now()), Page()
        try:
            page = reader.fetch(api, call)
        except OutOfTime:
            break
        except ApiError as error:
            # Under a rate limit that never lifts, every other call would wait as long in vain.
            if call.kind == "projects" or error.is_rate_limit:
                raise
            _note_failure(current, call, error)
        else:
            if call.kind == "flags":
                current.listed |= set(current.projects) if call.project is None else {call.project}
        current.calls[:1] = filter(is_needed, page.calls)
        current.projects |= {project.id: project for project in page.projects}
        for flag in page.flags:
            place = flag.project, flag.key
            served = found[place].served if place in found else []
            served += ((each, read_at) for each in flag.served)
            found[place] = FlagReading(flag._replace(served=()), read_at, served)
        on_progress(len(found))
    return list(found.values())


def _note_failure(current: Pass, call: Call, error: ApiError) -> None:
    current.partial.add(call.project or EVERY_PROJECT)
    if error.is_lasting and (call.project or call.kind == "archive"):
        current.note = f"part of the account is out of the token's reach ({error})"
    elif error.is_refusal:
        raise error
    else:
        current.problem = str(error)
