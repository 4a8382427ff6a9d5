"""What a token has been shown.

A restricted token is shown less than there is, and the vendor does not say so. That something is
missing from a listing therefore proves its deletion only if the same token has listed it before.
"""

from collections import defaultdict
from dataclasses import dataclass, field

from flagwire.storage.statuses import Statuses
from flagwire.sync.reading import short_id
from flagwire.sync.source import Source
from flagwire.vendor_kit.reader import Project

# The length of a `reading.short_id`. The ids are stored end to end, with no separator.
SHORT_ID_LENGTH = 8
# The most short ids that fit in their one item. Whatever is left out is never taken for deleted.
MAX_MARKS = 45_000


class ListedBefore:
    """The short id of each flag and environment that one token has listed, until it is deleted."""

    def __init__(self, statuses: Statuses, origin: str, source: Source) -> None:
        self._statuses, self._name = statuses, f"listed#{origin}"
        self._token = {"source": source.id, "token_id": source.token_id}
        stored = statuses.read(self._name)
        # False until a pass with this token has finished.
        self.is_recorded = stored.items() >= self._token.items()
        text = stored["marks"] if self.is_recorded else ""
        starts = range(0, len(text), SHORT_ID_LENGTH)
        self._stored = {text[start : start + SHORT_ID_LENGTH] for start in starts}
        self.marks = set(self._stored)

    def keep(self) -> None:
        """Store the short ids, unless the same are stored for this token already."""
        if self.marks != self._stored or not self.is_recorded:
            text = "".join(sorted(self.marks)[:MAX_MARKS])
            self._statuses.write(self._name, {**self._token, "marks": text})


@dataclass
class ProjectView:
    """One project as a token sees it, in the names that events use."""

    environments: set[str] = field(default_factory=set)
    # Webhooks have told of these, and the token has never listed them.
    unseen_environments: set[str] = field(default_factory=set)
    unseen_flags: set[str] = field(default_factory=set)
    # Each "flag in environment" that was found to be the opposite of what followers were told.
    told_otherwise: set[str] = field(default_factory=set)


# What a token sees of each project, by the project's title.
View = defaultdict[str, ProjectView]


def empty_view() -> View:
    return defaultdict(ProjectView)


def title_of(project: Project) -> str:
    return project.title or project.id or "(no project)"


def environment_id(project: str, scope: str) -> str:
    """An environment's short id, which cannot be that of a flag."""
    return short_id(project, f"environment#{scope}")
