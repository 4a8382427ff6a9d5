"""What to say beside an answer, so that "nothing" is not taken for "nothing happened".

Each function gives sentences for a person. They read a bounded sample of events, so they name
what they found, and never count it.
"""

from collections.abc import Collection, Iterator
from datetime import datetime, timedelta

from flagwire.model import times
from flagwire.model.event import Event
from flagwire.model.filter import Filter, Names
from flagwire.runtime import clock
from flagwire_cli.console.terminal import count, when
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import known_names, nearest, queries
from flagwire_cli.reading.known_names import Subject
from flagwire_cli.reading.selection import EVALUATIONS, Selection


def of_events(
    stack: Stack, selection: Selection, found: Collection[Subject], zone: Zone = UNIVERSAL
) -> list[str]:
    """`found` has the subjects of the events that the selection held."""
    notes = [*selection.notes, *_of_retention(stack, selection.since or selection.until)]
    if found:
        return of_names(stack, selection.filter, found) + notes
    before, after = _neighbours(stack, selection)
    outside = [Subject.of(event) for event in (before, after) if event]
    reasons = of_names(stack, selection.filter, outside)
    if selection.since and selection.since > clock.now():
        reasons.append(f"The range starts in the future, at {_at(selection.since, zone)}.")
    if before and selection.since:
        reasons.append(
            f"The last match before that is at {_beside(before, selection.since, zone)}."
        )
    if after and selection.until:
        reasons.append(f"The first match after that is at {_beside(after, selection.until, zone)}.")
    if not selection.types and _first(stack, selection._replace(types=EVALUATIONS)):
        reasons.append("Evaluations match, but only --type identity.evaluated lists them.")
    return (reasons or _why_else(stack, selection)) + notes


def of_names(stack: Stack, wanted: Filter, found: Collection[Subject] = ()) -> list[str]:
    return known_names.unknown(wanted, found, known_names.on_anything(stack, wanted))


def of_flags(
    stack: Stack,
    wanted: Filter,
    found: Collection[Subject],
    at: datetime | None = None,
    zone: Zone = UNIVERSAL,
) -> list[str]:
    """`found` has the subjects of the rows that were shown."""
    notes = list(_of_retention(stack, at))
    if found:
        return known_names.unknown(wanted, found, known_names.on_flags(stack)) + notes
    known = set(known_names.on_flags(stack))
    if not known:
        return [
            "A flag appears once its vendor reports a change to it,"
            " or `flagwire sync add VENDOR` imports it."
        ]
    reasons = known_names.unknown(wanted, known)
    if at and any(_admits(wanted, each) for each in known):
        reasons.append(f"Some match now, but nothing is known of them at {_at(at, zone)}.")
    anywhere = wanted._replace(environments=Names())
    others = {each.environment or "" for each in known if _admits(anywhere, each)}
    if others and not reasons:
        reasons.append(_another("environment", others))
    return reasons + notes


def _admits(wanted: Filter, subject: Subject) -> bool:
    is_in_place = wanted.admits_place(subject.vendor, subject.project, subject.environment)
    return is_in_place and wanted.flags.admits(subject.flag)


def _of_retention(stack: Stack, earliest: datetime | None) -> Iterator[str]:
    days = stack.settings.retention_days
    if days and earliest and clock.now() - earliest > timedelta(days=days, minutes=1):
        yield f"This stack keeps events for {count(days, 'day')}, so older ones may have expired."


def _neighbours(stack: Stack, selection: Selection) -> tuple[Event | None, Event | None]:
    """The matches that are nearest to the range: before its start, and after its end."""
    before = after = None
    if selection.since:
        before = _first(stack, selection._replace(since=None, until=selection.since))
    if selection.until:
        later = selection._replace(since=selection.until, until=None)
        after = _first(stack, later, newest_first=False)
    return before, after


def _first(stack: Stack, selection: Selection, newest_first: bool = True) -> Event | None:
    return next(filter(selection.holds, queries.sample(stack, selection, newest_first)), None)


def _at(moment: datetime, zone: Zone) -> str:
    return when(times.stamp(moment), zone)


def _beside(event: Event, edge: datetime, zone: Zone) -> str:
    """Times are shown to the second, which would not tell this one from an edge in that second."""
    shown = when(event.occurred_at, zone)
    return event.occurred_at if shown == _at(edge, zone) else shown


def _why_else(stack: Stack, selection: Selection) -> list[str]:
    """Every name is known, and a wider range alone would not help."""
    if near_misses := _near_misses(stack, selection):
        return near_misses
    at_any_time = selection._replace(since=None, until=None)
    if at_any_time != selection and (near_misses := _near_misses(stack, at_any_time)):
        return ["The range is not the only reason. Outside it:", *near_misses]
    flags = selection.filter.flags
    if flags and not flags.patterns and not any(queries.sample(stack, at_any_time)):
        return [
            "The flag is known, but has no stored events: sync imported it, or they have expired."
            " `flagwire flags` shows its state."
        ]
    if not _first(stack, Selection()):
        return ["No changes are stored. `flagwire doctor` checks whether webhooks are arriving."]
    if selection.search:
        return ["No event that the filters let through has all of those words."]
    return ["Events are stored, but leaving out any one option would not match a recent one."]


def _near_misses(stack: Stack, selection: Selection) -> list[str]:
    """A sentence for each option that alone rules some events out."""
    events = list(queries.sample(stack, selection))
    place = selection.place
    without = {
        "vendor": selection._replace(place=place._replace(vendor=None)),
        "project": selection._replace(place=place._replace(project=None)),
        "environment": selection._replace(place=place._replace(environment=None)),
        "flag": selection._replace(flag=None),
        "type": selection._replace(types=frozenset()),
        "actor": selection._replace(actor=None),
    }
    values = {
        option: {_value(option, event) or "(none)" for event in filter(wider.holds, events)}
        for option, wider in without.items()
    }
    return [_another(option, found) for option, found in values.items() if found]


def _value(option: str, event: Event) -> str | None:
    actor = (event.actor.email or event.actor.name) if event.actor else None
    values: dict[str, str | None] = {"type": event.type, "actor": actor}
    return (values | Subject.of(event)._asdict())[option]


def _another(option: str, values: Collection[str]) -> str:
    return f"Another --{option} would match: {nearest.listed(sorted(values), 'or')}."
