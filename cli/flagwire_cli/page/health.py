"""Health: what `doctor` finds."""

from datetime import timedelta

from flask import render_template

from flagwire import recovery, times
from flagwire_cli import checks
from flagwire_cli.stack import Stack

LOOKS_BACK = timedelta(hours=24)


def view(stack: Stack) -> str:
    # `doctor` would report an expired login as a dozen problems. This fails on it first.
    stack.statuses.read(recovery.STATUS)
    findings = list(checks.run(stack, times.now() - LOOKS_BACK))
    levels = {
        level: [each for each in findings if each.level == level]
        for level in ("problem", "note", "ok")
    }
    return render_template("health.html", levels=levels, checked_at=times.stamp(times.now()))
