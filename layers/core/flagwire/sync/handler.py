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
from flagwire.sync import source as sources
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.run import Options, Run
from flagwire.sync.source import Source, StoredSource

# Kept back for finishing the work in hand when time is up, and for storing the checkpoint.
SPARE_SECONDS = 15


class SyncNeedsAttention(Exception):
    """Failing the invocation is what raises the alarm."""


def make_handler() -> Callable[[object, Any], dict[str, Any]]:
    @cache
    def pipeline() -> Pipeline:
        return Pipeline(Aws(PATIENT), Settings.from_environment())

    def handler(event: object, context: Any) -> dict[str, Any]:
        stored_sources = list(sources.load(pipeline().aws, pipeline().settings.stack))
        # A run ends before the next run starts, so that the two do not share a rate limit.
        period = whole(os.environ["SYNC_MINUTES"]) * 60
        seconds = min(period, context.get_remaining_time_in_millis() / 1000) - SPARE_SECONDS
        with ThreadPoolExecutor(max(1, len(stored_sources))) as threads:
            runs = {
                stored.origin: threads.submit(_sync, pipeline(), stored, seconds)
                for stored in stored_sources
            }
        reports = {origin: run.result() for origin, run in runs.items()}
        for origin, report in reports.items():
            _log(origin, report, context)
        alarms = [
            f"{origin}: {report['alarm']}"
            for origin, report in reports.items()
            if "alarm" in report
        ]
        if alarms:
            raise SyncNeedsAttention("; ".join(alarms))
        return reports

    return handler


def _log(origin: str, report: dict[str, Any], context: Any) -> None:
    """Log a run, unless it only made calls and found nothing."""
    if report.keys() <= {"calls"}:
        return
    level = logging.WARNING if "problem" in report or "alarm" in report else logging.INFO
    telemetry.log(level, "sync", request_id=context.aws_request_id, origin=origin, **report)


def _sync(pipeline: Pipeline, stored: StoredSource, seconds: float) -> dict[str, Any]:
    """Sync a connection, and return the fields of its log line that are not empty."""
    source = stored.source
    if source is None:
        return {"alarm": "its parameter is malformed"}
    try:
        if source.is_synced_elsewhere:
            return _watch(pipeline, stored.origin, source)
        report = Run(pipeline, stored.vendor, stored.name, source, Options()).run(seconds)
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


def _watch(pipeline: Pipeline, origin: str, source: Source) -> dict[str, Any]:
    """Check on a connection that is synced from elsewhere. This writes nothing."""
    statuses = Statuses(pipeline.aws, pipeline.settings.table)
    alarm = Checkpoint.recall(statuses, origin, source.id).alarm
    return {"alarm": alarm} if alarm else {}
