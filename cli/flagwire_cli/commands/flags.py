"""`flags`: last known state."""

from collections.abc import Iterator
from datetime import datetime
from itertools import chain
from typing import Annotated

import typer

from flagwire.state.flag_rows import FlagState
from flagwire_cli.console import grid, terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import TIME_HELP, Flag, Json, moment
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading.selection import Place


def flags(
    stack: Stack,
    place: Place,
    flag: Flag = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"The state at a past moment. {TIME_HELP}")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show each flag's last known state in each environment."""
    rows_by_flag = _states(stack, place, flag, moment(at, "--at"))
    if as_json:
        for row in chain.from_iterable(rows_by_flag):
            terminal.json_line(row._asdict())
    elif grid.show(rows_by_flag):
        terminal.say(
            "Last known state (value). ? is not stated by the vendor; blank, not heard from.", "dim"
        )
    else:
        terminal.note(
            "No flags match. A flag appears once its vendor reports a change to it,"
            " or `flagwire sync add VENDOR` imports it."
        )


def _states(
    stack: Stack, place: Place, key: str | None, at: datetime | None
) -> Iterator[list[FlagState]]:
    for flag in stored_flags.every(stack, place.vendor):
        if key not in (None, flag.key):
            continue
        rows = [row for row in stored_flags.states(stack, flag, at) if place.holds(row)]
        if rows:
            yield rows
