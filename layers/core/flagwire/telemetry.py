"""Structured logs and metrics. Nothing from a request's body or headers goes through here."""

from collections.abc import Mapping
from functools import cache

from aws_lambda_powertools.logging import Logger
from aws_lambda_powertools.metrics import EphemeralMetrics, MetricUnit

SERVICE = "flagwire"


@cache
def logger() -> Logger:
    return Logger(
        service=SERVICE, utc=True, use_rfc3339=True, location=None, serialize_stacktrace=False
    )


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
