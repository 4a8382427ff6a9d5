"""Which of a filter's names are on nothing that is stored, and what was probably meant.

This matters even when an answer is not empty. `--environment prod` still lists what is
project-wide, and `--environment production,stagign` lists half of what was wanted.

No list of names is stored, so they are looked for on recent events and on flags. The search stops
once every name is found, so only a wrong one costs much.
"""

from collections.abc import Iterable, Iterator
from itertools import islice
from typing import NamedTuple

from flagwire.model.event import Event
from flagwire.model.filter import Filter, Names, flag_key
from flagwire.state import flag_rows
from flagwire.state.flag_rows import FlagState
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading import nearest, queries
from flagwire_cli.reading.selection import EVALUATIONS, Selection

_FIRST_BATCH = 50


class Subject(NamedTuple):
    """The names on one event, or on one row of a flag's state."""

    vendor: str
    project: str | None
    environment: str | None
    flag: str | None

    @classmethod
    def of(cls, thing: Event | FlagState) -> "Subject":
        key = flag_key(thing) if isinstance(thing, Event) else thing.key
        return cls(thing.vendor, thing.project, thing.environment, key)


class _Missing(NamedTuple):
    # A field of `Subject`.
    field: str
    name: str
    # Where it was looked for: within the vendors and projects that the filter asks for.
    among: set[Subject]


def on_flags(stack: Stack) -> Iterator[Subject]:
    for flag in stored_flags.every(stack, None, page_size=queries.SAMPLE_PAGE_SIZE):
        yield from map(Subject.of, flag_rows.of(flag))


def on_anything(stack: Stack, wanted: Filter) -> Iterator[Subject]:
    """The likeliest and cheapest places come first."""
    for key in wanted.flags.exact:
        its_events = queries.sample(stack, Selection(flag=key))
        yield from map(Subject.of, islice(its_events, _FIRST_BATCH))
    yield from map(Subject.of, queries.sample(stack, Selection()))
    yield from on_flags(stack)
    yield from map(Subject.of, queries.sample(stack, Selection(types=EVALUATIONS)))


def unknown(wanted: Filter, seen: Iterable[Subject], others: Iterable[Subject] = ()) -> list[str]:
    """A sentence for each name that is on none of these. `others` is read only as far as needed."""
    known, unread = set(seen), iter(others)
    batch_size = _FIRST_BATCH
    while missing := _missing(wanted, known):
        batch = list(islice(unread, batch_size))
        if not batch:
            return [_in_words(each, known) for each in missing]
        known.update(batch)
        batch_size *= 2
    return []


def _missing(wanted: Filter, known: set[Subject]) -> list[_Missing]:
    # A wrong vendor or project is reported once, and is not held against the names within it.
    in_vendors = {each for each in known if wanted.vendors.admits(each.vendor)} or known
    in_projects = {each for each in in_vendors if wanted.projects.admits(each.project)}
    searches: list[tuple[str, Names, set[Subject]]] = [
        ("vendor", wanted.vendors, known),
        ("project", wanted.projects, in_vendors),
        ("environment", wanted.environments, in_projects or in_vendors),
        ("flag", wanted.flags, in_projects or in_vendors),
    ]
    return [
        _Missing(field, name, among)
        for field, names, among in searches
        if names
        for name in names.missing_from(_values(field, among))
    ]


def _in_words(missing: _Missing, known: set[Subject]) -> str:
    field, name, among = missing
    choices, shown = _values(field, among), nearest.listed([name])
    if field == "vendor":
        others = f", only from {nearest.listed(sorted(choices))}" if choices else ""
        return f"Nothing is known from {name}{others}."
    is_pattern = field == "flag" and "*" in name
    same = Names(patterns=(name,)) if is_pattern else Names((name,))
    if elsewhere := _places(each for each in known if same.admits(getattr(each, field))):
        return f"The {field} {shown} is known only in {elsewhere}, which the filter leaves out."
    if among and not choices:
        return f"No {field} at all is known in {_places(among)}, so {shown} matches none."
    if is_pattern:
        return f"No known flag matches {shown}. {nearest.hint(name, choices)}".strip()
    star = " Only --flag and --type take *." if "*" in name else ""
    return nearest.unknown(field, name, choices) + star


def _values(field: str, subjects: Iterable[Subject]) -> set[str]:
    return set(filter(None, (getattr(subject, field) for subject in subjects)))


def _places(subjects: Iterable[Subject]) -> str:
    places = {"/".join(filter(None, (each.vendor, each.project))) for each in subjects}
    return nearest.listed(sorted(places))
