"""`flags`: last known state."""

from collections.abc import Iterator
from itertools import chain
from typing import Annotated

import typer

from flagwire.state.flag_rows import FlagState
from flagwire_cli.console import grid, spreadsheet, terminal
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import TIME_HELP, Csv, Excel, Flag, Json, flag_keys, wants_csv
from flagwire_cli.reading import caveats, time_ranges
from flagwire_cli.reading import flags as stored_flags
from flagwire_cli.reading.known_names import Subject
from flagwire_cli.reading.selection import Place, Selection


def flags(
    stack: Stack,
    place: Place,
    flag: Flag = None,
    at: Annotated[
        str | None, typer.Option(metavar="TIME", help=f"The state at a past moment. {TIME_HELP}")
    ] = None,
    as_json: Json = False,
    as_csv: Csv = False,
    excel: Excel = False,
    zone: Zone = UNIVERSAL,
) -> None:
    """Show each flag's last known state in each environment."""
    as_csv = wants_csv(as_json, as_csv, excel)
    keys = flag_keys(flag)
    past = time_ranges.Range() if at is None else time_ranges.up_to(at, "--at", zone)
    found: set[Subject] = set()

    def rows_by_flag() -> Iterator[list[FlagState]]:
        for rows in stored_flags.selected(stack, place, keys, past.until):
            found.update(map(Subject.of, rows))
            yield rows

    if as_json:
        for row in chain.from_iterable(rows_by_flag()):
            terminal.json_line(row._asdict())
    elif as_csv:
        spreadsheet.show(spreadsheet.of_flags(chain.from_iterable(rows_by_flag()), for_excel=excel))
    elif grid.show(rows_by_flag()):
        terminal.say(
            "Last known state (value). ? is not stated by the vendor; blank, not heard from.", "dim"
        )
    if not found:
        terminal.note("No flags match.")
    wanted = Selection(place, flag=keys).filter
    for note in (*caveats.of_flags(stack, wanted, found, past.until, zone), *past.notes):
        terminal.note(note)
