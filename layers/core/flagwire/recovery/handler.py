"""Recovery's Lambda handler: one run of the sweeps, and then its log line and metrics."""

import logging
from collections.abc import Callable
from functools import cache
from typing import Any

from flagwire.pipeline.background import Pipeline
from flagwire.recovery.sweeps import Run
from flagwire.runtime import telemetry
from flagwire.runtime.aws import PATIENT, Aws
from flagwire.runtime.settings import Settings


class RecoveryFailed(Exception):
    """The run cannot vouch for the backlog, so it withholds the metric that shows it alive."""


def make_handler() -> Callable[[object, Any], dict[str, Any]]:
    @cache
    def pipeline() -> Pipeline:
        return Pipeline(Aws(PATIENT), Settings.from_environment())

    def handler(event: object, context: Any) -> dict[str, Any]:
        run, settings = Run(pipeline()), pipeline().settings
        run.sweep(context.get_remaining_time_in_millis() / 1000)
        report = {
            "published": run.published,
            "drained": run.drained,
            "backlog_age": run.backlog_age,
            "faults": dict(run.faults),
        }
        # These are reported only when they are not zero.
        rare = {"set_aside": run.set_aside, "verified": run.verified, "forged": run.forged}
        report |= {name: number for name, number in rare.items() if number}
        if run.published or run.drained or run.faults or any(rare.values()):
            level = logging.WARNING if run.faults or run.set_aside else logging.INFO
            telemetry.log(level, "recovery", request_id=context.aws_request_id, **report)
        counts = {"Unreadable": run.unreadable + run.set_aside, "Rejected": run.forged}
        metrics = {name: number for name, number in counts.items() if number}
        if not run.is_blind:
            metrics["BacklogAge"] = run.backlog_age
        telemetry.record(settings.stack, metrics)
        if run.is_blind:
            raise RecoveryFailed(", ".join(run.faults))
        return report

    return handler
