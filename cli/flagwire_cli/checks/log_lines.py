"""Reading JSON lines from a log group."""

import json
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any, NamedTuple

from flagwire.model import times
from flagwire_cli.deployment.stack import Stack

# Whoever finds the URL can write as many lines as they like.
MAX_LINES = 50_000


class LogLine(NamedTuple):
    stamp: str
    fields: dict[str, Any]


def with_word(stack: Stack, group: str, since: datetime, word: str) -> Iterator[LogLine]:
    """The group's JSON lines that hold the word anywhere."""
    pages = (
        stack.aws.client("logs")
        .get_paginator("filter_log_events")
        .paginate(
            logGroupName=group, startTime=times.to_milliseconds(since), filterPattern=f'"{word}"'
        )
    )
    for entry in islice((entry for page in pages for entry in page["events"]), MAX_LINES):
        if fields := _parsed(entry["message"]):
            yield LogLine(times.stamp(times.from_milliseconds(entry["timestamp"])), fields)


def _parsed(text: str) -> dict[str, Any] | None:
    # API Gateway does not escape the error's message, which is the access log's last field.
    head, error_field, tail = text.partition('"lambda_error":"')
    if error_field:
        escaped_message = json.dumps(tail.rstrip().removesuffix('"}'))
        text = f'{head}"lambda_error":{escaped_message}}}'
    try:
        line = json.loads(text)
    except ValueError:
        return None
    return line if isinstance(line, dict) else None
