"""`flags`: last known state."""

from itertools import chain
from typing import Annotated

import typer

from flagwire_cli.console import grid, terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import TIME_HELP, Flag, Json, flag_keys, moment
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
    rows_by_flag = stored_flags.selected(stack, place, flag_keys(flag), moment(at, "--at"))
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
