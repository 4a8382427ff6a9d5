"""Health: what `doctor` finds."""

from datetime import timedelta

from flask import render_template

from flagwire.model import times
from flagwire.recovery import sweeps
from flagwire.runtime import clock
from flagwire_cli import checks
from flagwire_cli.deployment.stack import Stack

LOOKS_BACK = timedelta(hours=24)


def view(stack: Stack) -> str:
    # `doctor` would report an expired login as a dozen problems. This read fails on it first.
    stack.statuses.read(sweeps.STATUS)
    findings = list(checks.run(stack, clock.now() - LOOKS_BACK))
    levels = {
        level: [finding for finding in findings if finding.level == level]
        for level in ("problem", "note", "ok")
    }
    return render_template("health.html", levels=levels, checked_at=times.stamp(clock.now()))
