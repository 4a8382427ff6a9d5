"""Stands in for Lambda's logging: lines go to CloudWatch Logs, where `doctor` reads them."""

import json
import logging
from collections.abc import Callable
from contextlib import suppress
from typing import Any

from botocore.exceptions import BotoCoreError, ClientError

from flagwire.model import times
from flagwire.runtime import clock, telemetry
from flagwire.runtime.aws import Aws

# Is given each line, as text and parsed.
OnLog = Callable[[str, dict[str, Any]], None]


class LogStream:
    def __init__(self, aws: Aws, group: str) -> None:
        self._logs = aws.client("logs")
        self._stream = {"logGroupName": group, "logStreamName": "local"}
        self._logs.create_log_stream(**self._stream)

    def write(self, line: str) -> None:
        entry = {"timestamp": times.to_milliseconds(clock.now()), "message": line}
        with suppress(BotoCoreError, ClientError):  # The stand-in may be stopping.
            self._logs.put_log_events(**self._stream, logEvents=[entry])


class FunctionLogs(logging.Handler):
    def __init__(self, stream: LogStream, on_log: OnLog) -> None:
        super().__init__()
        self._stream = stream
        self._on_log = on_log

    def install(self) -> None:
        self.setFormatter(telemetry.logger().registered_formatter)
        logging.getLogger(telemetry.SERVICE).handlers = [self]

    def emit(self, record: logging.LogRecord) -> None:
        line = self.format(record)
        self._on_log(line, json.loads(line))
        self._stream.write(line)
