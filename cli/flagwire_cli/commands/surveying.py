"""What `stale` and `compare` share: their filter, and the lines that end their answers."""

from typing import Annotated

import typer

from flagwire_cli import options
from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.reading import nearest, survey
from flagwire_cli.reading.selection import Place, names
from flagwire_cli.reading.survey import Aside, Survey

Except = Annotated[
    list[str] | None,
    typer.Option(
        "--except",
        metavar="KEY",
        help="Leave out this flag. * stands for any text. Repeat it, or use commas.",
    ),
]


def read(stack: Stack, place: Place, flag: options.Typed, excepted: options.Typed) -> Survey:
    wanted = place.filter._replace(flags=names(options.flag_keys(flag)))
    return survey.read(stack, wanted, names(options.flag_keys(excepted)))


def conclude(surveyed: Survey, summary: str, asides: list[Aside], *, as_json: bool) -> None:
    """Print the answer in one line, and then on standard error what it does not speak for."""
    (terminal.note if as_json else terminal.say)(summary)
    for aside in asides:
        terminal.note(f"{aside.text} ({nearest.listed([flag.key for flag in aside.flags])}).")
    for sentence in surveyed.unmatched():
        terminal.note(sentence)
