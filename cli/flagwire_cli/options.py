"""Arguments and options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable, Sequence
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from typing import Annotated, Any, get_args

import typer

from flagwire import vendors
from flagwire.model import times
from flagwire.model.event import EventType
from flagwire.model.filter import Names, split_at_commas
from flagwire.model.text import slug
from flagwire.runtime import clock
from flagwire.storage import connections
from flagwire_cli.deployment.stack import Stack, open_stack
from flagwire_cli.problem import Problem
from flagwire_cli.reading.selection import Place, Selection, Wanted

_UNITS = {"s": "seconds", "m": "minutes", "h": "hours", "d": "days", "w": "weeks"}
_SPAN = re.compile(r"([0-9]{1,9}(?:\.[0-9]+)?) ?([smhdw])")
TIME_HELP = "A span back from now (90s, 30m, 2h, 7d), or ISO 8601 in UTC unless it says."


def known_vendor(name: str | None) -> str | None:
    if name is not None and name.lower() not in vendors.names():
        raise Problem(f"unknown vendor {name!r}: choose from {', '.join(vendors.names())}")
    return name and name.lower()


def connection_name(name: str) -> str:
    if not connections.NAME.fullmatch(name):
        raise Problem("a connection's name is up to 64 letters, digits and `_`, `.` or `-`")
    return name


def moment(text: str | None, option: str) -> datetime | None:
    """Parse a time such as `now`, `2h` or ISO 8601. `option` names it in the error."""
    if text is None:
        return None
    cleaned = text.strip().lower()
    if cleaned == "now":
        return clock.now()
    if span := _SPAN.fullmatch(cleaned):
        amount, unit = span.groups()
        seconds = float(amount) * timedelta(**{_UNITS[unit]: 1}).total_seconds()
        # However long the span is, it reaches no further back than 1970.
        return clock.now() - timedelta(seconds=min(seconds, clock.now().timestamp()))
    # A bare number is more likely a span without its unit than an epoch time.
    if not cleaned.replace(".", "").isdigit() and (stated := times.parse(cleaned)):
        return stated
    # `times.parse` refuses this date as a vendor's placeholder, but a user means "always" by it.
    if cleaned.startswith("1970-01-01"):
        return times.EPOCH
    raise Problem(f"{option} {text!r} is not a time: try 2h, 7d or 2026-03-14T09:00:00Z")


def _vendors() -> list[str]:
    return list(vendors.names())


def _types() -> list[str]:
    return list(get_args(EventType))


VendorArgument = Annotated[
    str, typer.Argument(metavar="VENDOR", callback=known_vendor, autocompletion=_vendors)
]
NameArgument = Annotated[str, typer.Argument(metavar="[NAME]", callback=connection_name)]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object a line.")]
Yes = Annotated[bool, typer.Option("--yes", "-y", help="Do not ask first.")]
DryRun = Annotated[bool, typer.Option("--dry-run", help="Say what would happen, and stop.")]
ApiUrl = Annotated[
    str | None, typer.Option(help="The root of the vendor's server, if not its hosted service.")
]


def _not_blank(option: typer.CallbackParam, values: list[str] | None) -> list[str] | None:
    """An unset shell variable must not turn a filter into "everything", or into "nothing"."""
    if not all(value.strip() for value in values or ()):
        raise Problem(f"{option.opts[0]} is empty: give it a value, or leave it out")
    return values


def _several(option: str, purpose: str, complete: Callable[[], list[str]] | None = None) -> Any:
    text = f"{purpose} Repeat it, or use commas."
    return typer.Option(
        option, metavar=option[2:].upper(), help=text, callback=_not_blank, autocompletion=complete
    )


Vendors = Annotated[list[str] | None, _several("--vendor", "Only this vendor.", _vendors)]
Projects = Annotated[list[str] | None, _several("--project", "Only this project.")]
Environments = Annotated[
    list[str] | None, _several("--environment", "Only this environment, and what is project-wide.")
]
Flag = Annotated[list[str] | None, _several("--flag", "Only this flag. * stands for any text.")]
Types = Annotated[list[str] | None, _several("--type", "A type, or a pattern: flag.*.", _types)]
Csv = Annotated[bool, typer.Option("--csv", help="Print CSV, with no cell that is a formula.")]
Excel = Annotated[
    bool, typer.Option("--excel", help="Print CSV with the byte-order mark that Excel needs.")
]

# An option's value as it was typed, or its values if it was repeated. Blank ones are skipped.
Typed = Sequence[str] | str | None


def place_options(vendor: Typed = None, project: Typed = None, environment: Typed = None) -> Place:
    """The place that --vendor, --project and --environment ask for."""
    chosen = Names.typed(_each(vendor), str.lower).exact
    for name in chosen:
        known_vendor(name)
    return Place(
        _simplest(Names(chosen)),
        _simplest(Names.typed(_each(project), slug)),
        _simplest(Names.typed(_each(environment), slug)),
    )


def flag_keys(flag: Typed) -> Wanted:
    """The flags that --flag asks for."""
    return _simplest(Names.typed(_each(flag), has_patterns=True))


def type_patterns(types: Typed) -> tuple[str, ...]:
    """The patterns that --type gives. Each is known to match some type."""
    patterns = []
    for value in filter(str.strip, _each(types)):
        # Between brackets, a comma is part of the pattern.
        patterns += [value] if "[" in value else split_at_commas(value) or [value]
    for pattern in patterns:
        types_matching(pattern)
    return tuple(dict.fromkeys(pattern.lower() for pattern in patterns))


def event_types(types: Typed) -> frozenset[str]:
    """The types that --type asks for."""
    return frozenset().union(*map(types_matching, type_patterns(types)))


def _each(typed: Typed) -> Sequence[str]:
    return [typed] if isinstance(typed, str) else typed or ()


def _simplest(names: Names) -> Wanted:
    """None for no names and a string for one, as programs that read a `Place` expect."""
    if not names:
        return None
    return names.exact[0] if names == Names(names.exact[:1]) else names


def _place(
    vendor: Vendors = None, project: Projects = None, environment: Environments = None
) -> Place:
    return place_options(vendor, project, environment)


def selection_options(
    place: Place,
    since: Annotated[str | None, typer.Option(metavar="TIME", help=TIME_HELP)] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="As for --since.")] = None,
    types: Types = None,
    flag: Flag = None,
    actor: Annotated[str | None, typer.Option(help="Part of an address or a name.")] = None,
) -> Selection:
    start, end = moment(since, "--since"), moment(until, "--until")
    if start and end and start > end:
        raise Problem("--since is later than --until")
    return Selection(place, start, end, event_types(types), flag_keys(flag), actor)


def types_matching(pattern: str) -> set[str]:
    matching = {type_ for type_ in get_args(EventType) if fnmatchcase(type_, pattern.lower())}
    if not matching:
        raise Problem(f"no event type matches {pattern!r}: docs/events.md lists them")
    return matching


# The function that makes each shared value. Its parameters are the options for that value.
_PROVIDERS: dict[object, Callable[..., object]] = {
    Stack: open_stack,
    Place: _place,
    Selection: selection_options,
}


def with_shared_options(command: Callable[..., object]) -> Callable[..., object]:
    """Let a command ask for a Stack, Place or Selection, and take the options that make it.

    Typer finds a command's options in its signature. For `doctor(stack: Stack, since)`, this
    returns a function of `since` and of `open_stack`'s parameters: --stack, --region and so on. It
    calls `open_stack` with those, and then `doctor`. A provider may ask for a shared value too.
    """
    declared = inspect.signature(command).parameters.values()
    ordinary = [parameter for parameter in declared if parameter.annotation not in _PROVIDERS]
    shared = [parameter for parameter in declared if parameter.annotation in _PROVIDERS]
    # The stack comes last, so that a mistyped option is reported without calling AWS.
    shared.sort(key=lambda parameter: parameter.annotation is Stack)
    providers = {
        parameter.name: with_shared_options(_PROVIDERS[parameter.annotation])
        for parameter in shared
    }
    options_of = {
        name: inspect.signature(provider).parameters for name, provider in providers.items()
    }

    @functools.wraps(command)
    def expanded(**values: Any) -> object:
        provided = {}
        for name, provider in providers.items():
            provided[name] = provider(**{option: values.pop(option) for option in options_of[name]})
        return command(**values, **provided)

    exposed = list(ordinary)
    for options in options_of.values():
        exposed += options.values()
    expanded.__signature__ = inspect.Signature(exposed)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in exposed}
    return expanded
