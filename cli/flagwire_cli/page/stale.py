"""Stale flags, as `flagwire stale` lists them."""

from flask import Response, render_template

from flagwire import vendors
from flagwire_cli.console import spreadsheet
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.page import address, download
from flagwire_cli.reading import staleness, survey
from flagwire_cli.reading.staleness import Staleness
from flagwire_cli.reading.survey import Survey

LISTED = 200
SPANS = {"7d": "7 days", "30d": "30 days", "90d": "90 days", "365d": "1 year"}


def view(stack: Stack) -> str:
    start = address.offset()
    surveyed, found = _answer(stack)
    return render_template(
        "stale.html",
        survey=surveyed,
        found=found,
        listed=found.stale[start : start + LISTED],
        rest=str(start + LISTED) if len(found.stale) > start + LISTED else None,
        span=_span(),
        spans=SPANS,
        caveat=staleness.CAVEAT,
        vendors=vendors.names(),
    )


def as_csv(stack: Stack) -> Response:
    _, found = _answer(stack)
    rows = (each.as_json() | {"environments": " ".join(each.environments)} for each in found.stale)
    lines = spreadsheet.lines(staleness.COLUMNS, (row.values() for row in rows), for_excel=True)
    return download.of("stale", lines)


def _span() -> str:
    return address.text("for") or staleness.DEFAULT_SPAN


def _answer(stack: Stack) -> tuple[Survey, Staleness]:
    cutoff = staleness.cutoff_for(_span(), "`for`")
    surveyed = survey.read(stack, address.flag_filter(), address.keys("except"))
    return surveyed, staleness.find(stack, surveyed, cutoff)
