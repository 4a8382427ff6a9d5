"""`doctor`: why is nothing arriving?"""

from typing import Annotated

import typer
from rich.table import Table

from flagwire.runtime import clock
from flagwire_cli import checks
from flagwire_cli.console import terminal
from flagwire_cli.console.terminal import styled
from flagwire_cli.console.zones import UNIVERSAL, Zone
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Json, moment

_STYLES = {"ok": "green", "note": "yellow", "problem": "bold red"}


def doctor(
    stack: Stack,
    since: Annotated[
        str, typer.Option(metavar="TIME", help="How far back to look for refused requests.")
    ] = "24h",
    as_json: Json = False,
    zone: Zone = UNIVERSAL,
) -> None:
    """Check the stack, connections, backlog and alarms. Exits 1 if anything needs fixing."""
    problems = 0
    for finding in checks.run(stack, moment(since, "--since", zone) or clock.now()):
        if finding.level == "problem":
            problems += 1
        if as_json:
            terminal.json_line(finding._asdict())
        else:
            _show(finding)
    if not as_json:
        terminal.say(
            f"{terminal.count(problems, 'problem')}." if problems else "No problems.", "bold"
        )
    if problems:
        raise typer.Exit(1)


def _show(finding: checks.Finding) -> None:
    row = Table.grid(padding=(0, 1))
    row.add_column(width=len("problem"))
    row.add_column(overflow="fold")
    row.add_row(
        styled(finding.level, _STYLES[finding.level]),
        styled(f"{finding.subject}: {finding.text}"),
    )
    if finding.fix:
        row.add_row("", styled(f"Fix: {finding.fix}", "cyan"))
    terminal.out.print(row)
