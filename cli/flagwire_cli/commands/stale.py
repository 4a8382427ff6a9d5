"""`stale`: flags that may be ready to remove."""

from typing import Annotated

import typer

from flagwire_cli.commands import surveying
from flagwire_cli.console import columns, terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Flag, Json
from flagwire_cli.reading import staleness
from flagwire_cli.reading.selection import Place


def stale(
    stack: Stack,
    place: Place,
    span: Annotated[
        str, typer.Option("--for", metavar="SPAN", help="How long with no change: 90d, 6w.")
    ] = staleness.DEFAULT_SPAN,
    flag: Flag = None,
    excepted: surveying.Except = None,
    as_json: Json = False,
) -> None:
    """List flags that have long been on everywhere, or off everywhere.

    With --environment, "everywhere" is only the environments that it names.
    """
    cutoff = staleness.cutoff_for(span, "--for")
    survey = surveying.read(stack, place, flag, excepted)
    found = staleness.find(stack, survey, cutoff)
    if as_json:
        for each in found.stale:
            terminal.json_line(each.as_json())
    elif found.stale:
        columns.show(
            ("flag", "project", "state", "unchanged for", "in"),
            [
                (each.flag.key, each.flag.place, each.state, each.age, each.where)
                for each in found.stale
            ],
        )
    if not found.considered:
        terminal.note(" ".join(["No flags match.", *survey.why_no_flags()]))
        return
    surveying.conclude(survey, found.summary, found.asides, as_json=as_json)
    if found.stale:
        terminal.note(staleness.CAVEAT)
