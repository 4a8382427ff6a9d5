"""The scheduled function: every connection's sync, each on a thread of its own."""

import logging
import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from typing import Any

from flagwire.pipeline.background import Pipeline
from flagwire.runtime import telemetry
from flagwire.runtime.aws import PATIENT, Aws, describe
from flagwire.runtime.settings import Settings, whole
from flagwire.storage.statuses import Statuses
from flagwire.sync import source
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.run import Options, Run
from flagwire.sync.source import Source

# For the work in hand when time is up, and for remembering where that was.
SPARE_SECONDS = 15


class SyncNeedsAttention(Exception):
    """Failing the invocation is what raises the alarm."""


def make_handler() -> Callable[[object, Any], dict[str, Any]]:
    @cache
    def pipeline() -> Pipeline:
        return Pipeline(Aws(PATIENT), Settings.from_environment())

    def handler(event: object, context: Any) -> dict[str, Any]:
        sources = list(source.load(pipeline().aws, pipeline().settings.stack))
        # It ends before the next run starts, so that the two do not share a rate limit.
        period = whole(os.environ["SYNC_MINUTES"]) * 60
        seconds = min(period, context.get_remaining_time_in_millis() / 1000) - SPARE_SECONDS
        with ThreadPoolExecutor(max(1, len(sources))) as threads:
            runs = {
                f"{vendor}/{name}": threads.submit(_sync, pipeline(), vendor, name, each, seconds)
                for vendor, name, each in sources
            }
        reports = {origin: run.result() for origin, run in runs.items()}
        for origin, report in reports.items():
            if report.keys() - {"calls"}:
                is_calm = report.keys().isdisjoint(("problem", "alarm"))
                level = logging.INFO if is_calm else logging.WARNING
                telemetry.log(
                    level, "sync", request_id=context.aws_request_id, origin=origin, **report
                )
        if alarms := [
            f"{origin}: {each['alarm']}" for origin, each in reports.items() if "alarm" in each
        ]:
            raise SyncNeedsAttention("; ".join(alarms))
        return reports

    return handler


def _sync(
    pipeline: Pipeline, vendor: str, name: str, found: Source | None, seconds: float
) -> dict[str, Any]:
    if found is None:
        return {"alarm": "its parameter is malformed"}
    try:
        if found.is_synced_elsewhere:
            return _watch(pipeline, f"{vendor}/{name}", found)
        report = Run(pipeline, vendor, name, found, Options()).run(seconds)
    except Exception as error:
        return {"alarm": f"its progress cannot be read or kept ({describe(error)})"}
    line = {
        "calls": report.calls,
        "recovered": len(report.events),
        "imported": report.imported,
        "unfinished": not report.is_finished,
        "problem": report.memory.problem,
        "alarm": report.memory.alarm,
    }
    return {name: value for name, value in line.items() if value}


def _watch(pipeline: Pipeline, origin: str, found: Source) -> dict[str, Any]:
    """Check on a connection that is synced from elsewhere. This writes nothing."""
    statuses = Statuses(pipeline.aws, pipeline.settings.table)
    alarm = Checkpoint.recall(statuses, origin, found.id).alarm
    return {"alarm": alarm} if alarm else {}
