"""Structured logs and metrics. Nothing from a request's body or headers goes through here."""

import json
import logging
from collections.abc import Mapping
from functools import cache

from aws_lambda_powertools.logging import Logger
from aws_lambda_powertools.logging.formatter import LambdaPowertoolsFormatter
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

from flagwire.model.times import from_milliseconds, stamp

SERVICE = "flagwire"
_serialize = json.JSONEncoder(separators=(",", ":"), ensure_ascii=False, default=str).encode


class _Formatter(LambdaPowertoolsFormatter):
    """Writes a log line directly, since all of ours have one shape.

    Powertools' own formatter searches each record for further fields, which would be the largest
    cost of a warm request.
    """

    def format(self, record: logging.LogRecord) -> str:
        fields = vars(record).get("fields", {})
        line = {
            "level": record.levelname,
            "message": record.msg,
            "timestamp": stamp(from_milliseconds(record.created * 1000)),
            "service": SERVICE,
            **{name: value for name, value in fields.items() if value is not None},
        }
        return _serialize(line)


@cache
def logger() -> Logger:
    # The logging guide's ways to skip finding out what is not printed: caller, thread and process.
    logging._srcfile = None
    logging.logThreads = logging.logProcesses = logging.logMultiprocessing = False
    return Logger(service=SERVICE, logger_formatter=_Formatter())


def log(level: int, message: str, **fields: object) -> None:
    logger().log(level, message, extra={"fields": fields})


def record(stack: str, values: Mapping[str, float]) -> None:
    """Publish metrics by log line. The stack is the only dimension that varies."""
    if not values:
        return
    metrics = EphemeralMetrics(namespace=SERVICE, service=SERVICE)
    metrics.add_dimension("stack", stack)
    for name, value in values.items():
        unit = MetricUnit.Seconds if name.endswith("Age") else MetricUnit.Count
        metrics.add_metric(name, unit, value)
    metrics.flush_metrics()
