"""Arguments and options that several commands share."""

import functools
import inspect
import re
from collections.abc import Callable
from datetime import datetime, timedelta
from fnmatch import fnmatchcase
from typing import Annotated, Any, get_args

import typer

from flagwire import vendors
from flagwire.model import times
from flagwire.model.event import EventType
from flagwire.model.text import slug
from flagwire.runtime import clock
from flagwire.storage import connections
from flagwire_cli.deployment.stack import Stack, open_stack
from flagwire_cli.problem import Problem
from flagwire_cli.reading.selection import Place, Selection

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
    if text is None:
        return None
    cleaned = text.strip().lower()
    if cleaned == "now":
        return clock.now()
    if span := _SPAN.fullmatch(cleaned):
        seconds = float(span[1]) * timedelta(**{_UNITS[span[2]]: 1}).total_seconds()
        return clock.now() - timedelta(seconds=min(seconds, clock.now().timestamp()))
    # A bare number is more likely a span without its unit than an epoch time.
    if not cleaned.replace(".", "").isdigit() and (stated := times.parse(cleaned)):
        return stated
    if cleaned.startswith("1970-01-01"):  # A placeholder from a vendor, but "always" from a user.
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
Flag = Annotated[str | None, typer.Option(help="Only the flag with this key.")]


def place_options(
    vendor: Annotated[
        str | None,
        typer.Option(callback=known_vendor, autocompletion=_vendors, help="Only this vendor."),
    ] = None,
    project: Annotated[str | None, typer.Option(help="Only this project.")] = None,
    environment: Annotated[str | None, typer.Option(help="Only this environment.")] = None,
) -> Place:
    return Place(vendor, project and slug(project), environment and slug(environment))


def selection_options(
    place: Place,
    since: Annotated[str | None, typer.Option(metavar="TIME", help=TIME_HELP)] = None,
    until: Annotated[str | None, typer.Option(metavar="TIME", help="As for --since.")] = None,
    types: Annotated[
        list[str] | None,
        typer.Option("--type", autocompletion=_types, help="A type, or `flag.*`. May be repeated."),
    ] = None,
    flag: Flag = None,
    actor: Annotated[str | None, typer.Option(help="Part of an address or a name.")] = None,
) -> Selection:
    start, end = moment(since, "--since"), moment(until, "--until")
    if start and end and start > end:
        raise Problem("--since is later than --until")
    chosen = frozenset().union(*map(types_matching, types or ()))
    return Selection(place, start, end, chosen, flag, actor)


def types_matching(pattern: str) -> set[str]:
    matching = {each for each in get_args(EventType) if fnmatchcase(each, pattern.lower())}
    if not matching:
        raise Problem(f"no event type matches {pattern!r}: docs/events.md lists them")
    return matching


_PROVIDERS: dict[object, Callable[..., object]] = {
    Stack: open_stack,
    Place: place_options,
    Selection: selection_options,
}


def with_shared_options(command: Callable[..., object]) -> Callable[..., object]:
    """Let a command ask for a Stack, Place or Selection, and take the options that make one."""
    parameters = inspect.signature(command).parameters.values()
    own = [each for each in parameters if each.annotation not in _PROVIDERS]
    # The stack comes last, so that a mistyped option is reported without calling AWS.
    wanted = [each for each in parameters if each.annotation in _PROVIDERS]
    wanted.sort(key=lambda each: each.annotation is Stack)
    providers = {each.name: with_shared_options(_PROVIDERS[each.annotation]) for each in wanted}
    borrowed = {name: inspect.signature(each).parameters for name, each in providers.items()}

    @functools.wraps(command)
    def expanded(**values: Any) -> object:
        made = {
            name: provide(**{option: values.pop(option) for option in borrowed[name]})
            for name, provide in providers.items()
        }
        return command(**values, **made)

    everything = [*own, *(each for group in borrowed.values() for each in group.values())]
    expanded.__signature__ = inspect.Signature(everything)  # type: ignore[attr-defined]
    expanded.__annotations__ = {each.name: each.annotation for each in everything}
    return expanded
