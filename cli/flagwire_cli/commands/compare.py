"""`compare`: where two environments differ."""

import traceback
from typing import Annotated, Any

import typer
from botocore.exceptions import BotoCoreError, ClientError
from typer.core import TyperCommand

from flagwire.model.text import slug
from flagwire.state.flag_rows import FlagState
from flagwire_cli.commands import surveying
from flagwire_cli.console import columns, terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import Flag, Json
from flagwire_cli.problem import Problem, explain
from flagwire_cli.reading import drift
from flagwire_cli.reading.selection import Place, names

DIFFERENT, FAILED = 1, 2


def compare(
    stack: Stack,
    place: Place,
    left: Annotated[str, typer.Argument(metavar="LEFT", help="An environment's name or id.")],
    right: Annotated[str, typer.Argument(metavar="RIGHT", help="Another.")],
    flag: Flag = None,
    excepted: surveying.Except = None,
    as_json: Json = False,
) -> None:
    """List the flags that differ between two environments.

    It exits 0 if none does, 1 if any does, and 2 on an error or if no flag could be compared.
    """
    for name in (left, right):
        if not names(place.environment).admits(slug(name)):
            raise Problem(f"--environment leaves out {name}: drop it, since LEFT and RIGHT choose")
    survey = surveying.read(stack, place, flag, excepted)
    found = drift.find(survey, left, right, stack.records.value_of)
    if as_json:
        for each in found.differences:
            terminal.json_line(each.as_json())
    elif found.differences:
        header = ("flag", "project", left, right, "differs in")
        columns.show(header, [_row(each) for each in found.differences])
    surveying.conclude(survey, found.summary, found.asides, as_json=as_json)
    if not found.compared:
        terminal.note(found.advice)
        raise typer.Exit(FAILED)
    terminal.note(drift.CAVEAT)
    if found.differences:
        raise typer.Exit(DIFFERENT)


def _row(difference: drift.Difference) -> tuple[str, ...]:
    sides = map(_side, (difference.left, difference.right), difference.values)
    return difference.flag.key, difference.flag.place, *sides, difference.what


def _side(row: FlagState, value: str) -> str:
    """For example, `on`, `off (8000)` or `archived`."""
    if row.deleted or row.archived:
        return "deleted" if row.deleted else "archived"
    word = {True: "on", False: "off", None: "?"}[row.enabled]
    return f"{word} ({value})" if value else word


class ExitsAsDiffDoes(TyperCommand):
    """Other commands exit 1 when they fail, which a pipeline would here take for a difference."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        try:
            return super().parse_args(ctx, args)
        except Problem as problem:
            raise _failure(problem) from None

    def invoke(self, ctx: Any) -> Any:
        try:
            return super().invoke(ctx)
        except typer.Exit:
            raise
        # rich answers a closed pipe with SystemExit(1).
        except (Exception, SystemExit) as error:
            raise _failure(error) from None


def _failure(error: BaseException) -> typer.Exit:
    if isinstance(error, Problem | BotoCoreError | ClientError):
        terminal.note(f"flagwire: {explain(error)}")
    elif not isinstance(error, BrokenPipeError | SystemExit):
        traceback.print_exception(error)
    return typer.Exit(FAILED)
