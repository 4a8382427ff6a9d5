"""The one filter by type, vendor, project, environment and flag.

The commands, the page and the forward function all ask it, so the same words choose the same
events everywhere.
"""

from collections.abc import Callable, Collection, Iterable
from fnmatch import fnmatchcase
from typing import NamedTuple

from flagwire.model.event import Event


class Names(NamedTuple):
    """The values that one field may have. With no names at all, it may have any."""

    exact: tuple[str, ...] = ()
    # In these, `*` stands for any text. No other character is special.
    patterns: tuple[str, ...] = ()
    # What was typed with commas, before it was split, since a real name can hold a comma.
    unsplit: tuple[str, ...] = ()

    @classmethod
    def typed(
        cls, values: Iterable[str], spelled: Callable[[str], str] = str, has_patterns: bool = False
    ) -> "Names":
        """Read the values of a repeated option. `spelled` writes a name as events do."""
        names, unsplit = [], []
        for value in filter(str.strip, values):
            parts = [spelled(part) for part in split_at_commas(value)]
            names += parts or [spelled(value)]
            if parts and parts != [spelled(value)]:
                unsplit.append(spelled(value))
        patterns = [name for name in names if has_patterns and "*" in name]
        exact = [name for name in names if name not in patterns]
        return cls(_distinct(exact), _distinct(patterns), _distinct(unsplit))

    def __bool__(self) -> bool:
        return bool(self.exact or self.patterns or self.unsplit)

    @property
    def listed(self) -> tuple[str, ...]:
        """The names and patterns, as the person who typed them would count them."""
        return (*self.exact, *self.patterns)

    @property
    def literal(self) -> tuple[str, ...]:
        """Every name that is admitted without a pattern."""
        return (*self.exact, *self.unsplit)

    def admits(self, name: str | None) -> bool:
        if not self:
            return True
        if name is None:
            return False
        return name in self.literal or any(_fits(name, pattern) for pattern in self.patterns)

    def missing_from(self, known: Collection[str]) -> list[str]:
        """The listed names that match none of `known`. The parts of a real name are not missing."""
        # In a project's or an environment's name, the space after a comma has become a hyphen.
        parts = {
            part.strip("-")
            for whole in self.unsplit
            if whole in known
            for part in split_at_commas(whole)
        }
        missing = [name for name in self.exact if name not in known]
        missing += (each for each in self.patterns if not any(_fits(name, each) for name in known))
        return [name for name in missing if name.strip("-") not in parts]


class Filter(NamedTuple):
    """An event must pass every field. A field that is empty lets everything through."""

    # Types, or shell patterns such as `flag.*`.
    types: Collection[str] = ()
    vendors: Names = Names()
    projects: Names = Names()
    environments: Names = Names()
    flags: Names = Names()

    def admits(self, event: Event) -> bool:
        return (
            self.admits_place(event.vendor, event.project, event.environment)
            and self.flags.admits(flag_key(event))
            and self.admits_type(event.type)
        )

    def admits_place(self, vendor: str, project: str | None, environment: str | None) -> bool:
        return (
            self.vendors.admits(vendor)
            and self.projects.admits(project)
            # A project-wide change, such as a flag's deletion, bears on every environment.
            and (environment is None or self.environments.admits(environment))
        )

    def admits_type(self, type_: str) -> bool:
        return not self.types or any(fnmatchcase(type_, pattern) for pattern in self.types)


def flag_key(event: Event) -> str | None:
    """The key of the flag that an event is about. None for a segment, a member and so on."""
    return event.resource.key if event.resource.kind == "flag" else None


def split_at_commas(value: str) -> list[str]:
    """`"a, b,"` gives `["a", "b"]`."""
    return [part.strip() for part in value.split(",") if part.strip()]


def _distinct(names: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(names))


def _fits(name: str, pattern: str) -> bool:
    # Brackets take away the meaning that fnmatch gives to `[` and `?`.
    return fnmatchcase(name, pattern.replace("[", "[[]").replace("?", "[?]"))
