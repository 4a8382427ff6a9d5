"""Arguments and options that several commands share."""

import functools
import inspect
from collections.abc import Callable, Sequence
from datetime import datetime
from fnmatch import fnmatchcase
from typing import Annotated, Any, get_args

import typer

from flagwire import vendors
from flagwire.model.event import EventType
from flagwire.model.filter import Names, split_at_commas
from flagwire.model.text import slug
from flagwire.runtime import clock
from flagwire.storage import connections
from flagwire_cli.console import terminal, zones
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack, open_stack
from flagwire_cli.problem import Problem
from flagwire_cli.reading import nearest, time_ranges
from flagwire_cli.reading.selection import Place, Selection, Wanted

TIME_HELP = "Such as 2h, '3 days ago', yesterday or '2026-09-14 9:00'."


def known_vendor(name: str | None) -> str | None:
    if name is not None and name.lower() not in vendors.names():
        choices = f"choose from {', '.join(vendors.names())}"
        raise Problem(f"unknown vendor {name!r}: {_suggestion(name, vendors.names()) or choices}")
    return name and name.lower()


def connection_name(name: str) -> str:
    if not connections.NAME.fullmatch(name):
        raise Problem("a connection's name is up to 64 letters, digits and `_`, `.` or `-`")
    return name


def moment(text: str | None, option: str, zone: Zone = UNIVERSAL) -> datetime | None:
    """Parse a time such as `now`, `2h` or `2026-09-14 9:00`. `option` names it in the error."""
    return None if text is None else time_ranges.read(text, option, zone, clock.now()).moment


def _suggestion(typed: str, known: Sequence[str]) -> str | None:
    suggested = nearest.names(typed, known)
    return f"did you mean {nearest.listed(suggested, 'or')}?" if suggested else None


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
    """A blank is probably a shell variable that is not set, so it does not pass in silence."""
    name = option.opts[0]
    if all(value.strip() for value in values or ()):
        return values
    if name in ("--vendor", "--type"):
        raise Problem(f"{name} is empty: give it a value, or leave it out")
    # Releases 1.0 and 1.1 ignored it, and scripts may rely on that.
    terminal.note(f"An empty {name} is ignored.")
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
Actor = Annotated[str | None, typer.Option(help="Part of an address or a name.")]
Since = Annotated[str | None, typer.Option(metavar="TIME", help=TIME_HELP)]
Until = Annotated[str | None, typer.Option(metavar="TIME", help="As for --since.")]
On = Annotated[str | None, typer.Option(metavar="DAY", help="One whole day.")]
Tz = Annotated[
    str | None,
    typer.Option(
        metavar="ZONE",
        envvar="FLAGWIRE_TZ",
        help="The zone of times typed and shown: local, or such as Europe/Berlin. Default: UTC.",
    ),
]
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


def _zone(tz: Tz = None) -> Zone:
    try:
        return zones.named(tz or "UTC")
    except ValueError as reason:
        raise Problem(f"{tz!r} in --tz or FLAGWIRE_TZ is not a time zone: {reason}") from None


def selection_options(
    place: Place,
    since: Since = None,
    until: Until = None,
    types: Types = None,
    flag: Flag = None,
    actor: Actor = None,
    on: On = None,
    zone: Zone = UNIVERSAL,
) -> Selection:
    if on is not None and (since is not None or until is not None):
        raise Problem("--on is a whole day, so it goes without --since and --until")
    asked = time_ranges.between(since, until, zone) if on is None else time_ranges.on(on, zone)
    if actor is not None and not actor.strip():
        terminal.note("An empty --actor is ignored.")
        actor = None
    types_wanted, keys = event_types(types), flag_keys(flag)
    return Selection(place, asked.since, asked.until, types_wanted, keys, actor, notes=asked.notes)


def types_matching(pattern: str) -> set[str]:
    matching = {type_ for type_ in _types() if fnmatchcase(type_, pattern.lower())}
    if not matching:
        advice = _type_meant(pattern.lower()) or "docs/events.md lists them"
        raise Problem(f"no event type matches {pattern!r}: {advice}")
    return matching


def _type_meant(typed: str) -> str | None:
    families = {f"{type_.partition('.')[0]}.*" for type_ in _types()}
    if family := {f"{typed}.*", f"{typed.removesuffix('s')}.*"} & families:
        return f"did you mean '{family.pop()}'?"
    if typed.removeprefix("flag.") in ("on", "off"):
        return f"did you mean flag.{'enabled' if typed.endswith('on') else 'disabled'}?"
    return _suggestion(typed, _types())


def wants_csv(as_json: bool, as_csv: bool, excel: bool) -> bool:
    if as_json and (as_csv or excel):
        raise Problem("choose one of --json, --csv and --excel")
    return as_csv or excel


# The function that makes each shared value. Its parameters are the options for that value.
_PROVIDERS: dict[object, Callable[..., object]] = {
    Stack: open_stack,
    Place: _place,
    Selection: selection_options,
    Zone: _zone,
}


def with_shared_options(command: Callable[..., object]) -> Callable[..., object]:
    """Let a command ask for a Stack, Place, Selection or Zone, and take the options for it.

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
    # Two providers may share an option, as a Selection and a Zone share --tz.
    borrowed = {name: option for each in options_of.values() for name, option in each.items()}

    @functools.wraps(command)
    def expanded(**values: Any) -> object:
        provided = {}
        for name, provider in providers.items():
            provided[name] = provider(**{option: values[option] for option in options_of[name]})
        own = {name: value for name, value in values.items() if name not in borrowed}
        return command(**own, **provided)

    exposed = [*ordinary, *borrowed.values()]
    expanded.__signature__ = inspect.Signature(exposed)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in exposed}
    return expanded
