"""Reading JSON lines from a log group."""

import json
from collections.abc import Iterator
from datetime import datetime
from itertools import islice
from typing import Any

from flagwire.model import times
from flagwire_cli.deployment.stack import Stack

# Whoever finds the URL can write as many lines as they like.
MAX_LINES = 50_000


def with_word(
    stack: Stack, group: str, since: datetime, word: str
) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each line that holds the word, with its time."""
    pages = (
        stack.aws.client("logs")
        .get_paginator("filter_log_events")
        .paginate(
            logGroupName=group, startTime=times.to_milliseconds(since), filterPattern=f'"{word}"'
        )
    )
    for entry in islice((entry for page in pages for entry in page["events"]), MAX_LINES):
        if line := _parsed(entry["message"]):
            yield times.stamp(times.from_milliseconds(entry["timestamp"])), line


def _parsed(text: str) -> dict[str, Any] | None:
    # API Gateway does not escape the error's message, which is the access log's last field.
    head, found, tail = text.partition('"lambda_error":"')
    message = json.dumps(tail.rstrip().removesuffix('"}'))
    try:
        line = json.loads(f'{head}"lambda_error":{message}}}' if found else text)
    except ValueError:
        return None
    return line if isinstance(line, dict) else None
