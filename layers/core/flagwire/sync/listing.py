"""Making a pass's calls, for as long as there is time, and gathering the flags that they list."""

from collections.abc import Callable
from typing import NamedTuple

from flagwire import times
from flagwire.sync.api import Api, ApiError, OutOfTime
from flagwire.sync.memory import Pass
from flagwire.sync.reader import Call, Listed, Page, Reader, Served
from flagwire.text import digest

EVERY_PROJECT = "*"


class Sighting(NamedTuple):
    """All that one run read of a flag. Each time is from just before the call was made."""

    flag: Listed
    read_at: str
    served: list[tuple[Served, str]]


def mark(project: str, key: str) -> str:
    """Short, since a pass keeps one for each flag. A clash could only hide a deletion."""
    return digest(project, key)[:8]


def read_flags(
    api: Api,
    reader: Reader,
    current: Pass,
    is_needed: Callable[[Call], bool],
    on_progress: Callable[[int], None],
) -> list[Sighting]:
    """Advances the pass. It is complete when it has no calls left."""
    found: dict[tuple[str, str], Sighting] = {}
    while current.calls:
        call, read_at, page = current.calls[0], times.stamp(times.now()), Page()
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
            found[place] = Sighting(flag._replace(served=()), read_at, served)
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
