"""The line that sums up a post of several messages. A notification shows nothing else.

342 changes: wallet turned off in production; 40 flags turned off in staging; 5 flags archived
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence

from flagwire.destination_kit import section
from flagwire.destination_kit.story import Story
from flagwire.model.excerpts import listed
from flagwire.model.text import one_line

MAX_LENGTH = 400
# The flags of a message that has no more than these are named. Others are counted.
MAX_NAMED = 2
# A notification is cut at its end, so what may stop a flag being served comes first.
_BY_URGENCY = ("disabled", "enabled", "archived", "deleted", "restored", "created")


def of(sections: Sequence[Sequence[Story]], events: int) -> str:
    """`sections` has the stories of each message about a state that still holds."""
    outcomes = [
        outcome
        for word in _BY_URGENCY
        for outcome in _outcomes([each for each in sections if each[0].last.type == f"flag.{word}"])
    ]
    total = section.count(events, "change")
    return one_line(f"{total}: {'; '.join(outcomes)}", MAX_LENGTH) if outcomes else total


def _outcomes(sections: list[Sequence[Story]]) -> Iterator[str]:
    """A clause for each set of flags, from sections that are all of one type."""
    named: dict[Hashable, list[Story]] = defaultdict(list)
    counted: list[Story] = []
    for stories in sections:
        if _flags_in(stories) > MAX_NAMED:
            counted += stories
            continue
        for each in stories:
            named[each.subject].append(each)
    # Flags share a clause only if they share their environments, or it would claim too much.
    by_environments: dict[Hashable, list[list[Story]]] = defaultdict(list)
    for flag in named.values():
        by_environments[frozenset(each.last.environment for each in flag)].append(flag)
    for flags in by_environments.values():
        yield _clause(listed([section.key(flag[0].last) for flag in flags]), flags[0])
    if counted:
        yield _clause(section.count(_flags_in(counted), "flag"), counted)


def _flags_in(stories: Sequence[Story]) -> int:
    return len({each.subject for each in stories})


def _clause(flags: str, stories: Sequence[Story]) -> str:
    return f"{flags} {section.verb(stories[0].last.type)}{section.in_environments(stories)}"
