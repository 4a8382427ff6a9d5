"""Where two environments differ, as `flagwire compare` lists it."""

from collections import Counter

from flask import Response, render_template

from flagwire import vendors
from flagwire.model.filter import Names
from flagwire_cli.console import spreadsheet
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, chart, download
from flagwire_cli.problem import Problem
from flagwire_cli.reading import drift, survey
from flagwire_cli.reading.drift import Difference, Drift
from flagwire_cli.reading.survey import Survey

LISTED = 200
MAX_SUGGESTED = 4
COLUMNS = (
    *("vendor", "connection", "project", "key", "differs"),
    *(f"{side}_{name}" for side in ("left", "right") for name in drift.SIDE_FIELDS),
)


def view(stack: Stack) -> str:
    start, surveyed = address.offset(), _survey(stack)
    found = refusal = None
    if address.text("left") or address.text("right"):
        try:
            found = _answer(stack, surveyed)
        except Problem as problem:
            # It is shown under the form, so that the name can be put right.
            refusal = str(problem)
    differences = found.differences if found else []
    use = Counter(name for each in surveyed.projects for name in each.environments.values())
    environments = chart.by_importance(use)
    return render_template(
        "compare.html",
        survey=surveyed,
        found=found,
        refusal=refusal,
        listed=differences[start : start + LISTED],
        rest=str(start + LISTED) if len(differences) > start + LISTED else None,
        environments=environments,
        suggested=[(other, environments[0]) for other in environments[1 : 1 + MAX_SUGGESTED]],
        caveat=drift.CAVEAT,
        vendors=vendors.names(),
    )


def as_csv(stack: Stack) -> Response:
    rows = map(_csv_row, _answer(stack, _survey(stack)).differences)
    return download.of("compare", spreadsheet.lines(COLUMNS, rows, for_excel=True))


def _survey(stack: Stack) -> Survey:
    wanted = address.flag_filter()._replace(environments=Names())
    return survey.read(stack, wanted, address.keys("except"))


def _answer(stack: Stack, surveyed: Survey) -> Drift:
    left, right = address.text("left"), address.text("right")
    if not (left and right):
        raise Problem("name both of the environments to compare")
    return drift.find(surveyed, left.strip(), right.strip(), stack.records.value_of)


def _csv_row(difference: Difference) -> list[object]:
    sides = (difference.left, difference.right)
    return [
        *difference.flag.as_json().values(),
        " ".join(difference.fields),
        *(getattr(side, name) for side in sides for name in drift.SIDE_FIELDS),
    ]
