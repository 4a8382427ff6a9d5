"""Everything that a deployed stack is, started in this process."""

import json
import logging
import os
from collections.abc import Callable
from contextlib import ExitStack, suppress
from threading import Event, Thread
from typing import Any, Self

from botocore.exceptions import BotoCoreError, ClientError

from flagwire import telemetry, times
from flagwire.recovery import RecoveryFailed
from flagwire_cli.local import resources, servers, template
from flagwire_cli.local.gateway import Gateway
from flagwire_cli.local.rules import EVERYTHING, Rule
from flagwire_cli.stack import LOOPBACK, Stack, local_stack

RECOVERY_EVERY_SECONDS = 3
OnLog = Callable[[str, dict[str, Any]], None]


class LocalStack:
    def __init__(self, port: int | None, on_log: OnLog, *, docker: bool = False) -> None:
        self._port = port or servers.free_port_pair()
        self._on_log = on_log
        bridge = servers.docker_bridge() if docker else None
        self._hosts = [LOOPBACK, bridge] if bridge else [LOOPBACK]

    def __enter__(self) -> Self:
        self.stack = local_stack(self._port)
        os.environ.update(resources.environment(), POWERTOOLS_METRICS_DISABLED="true")
        with ExitStack() as started:
            moto = servers.Moto()
            for host in self._hosts:
                started.enter_context(servers.serve(host, self._port + 1, moto))
            resources.create(self.stack.aws)
            self.everything = self.add_rule("everything", EVERYTHING)
            _LogGroup(self.stack, self._on_log).install()
            for function in template.functions():
                if function.path is None:
                    started.callback(_schedule(function))
            gateway = Gateway(template.functions())
            started.enter_context(servers.serve(LOOPBACK, self._port, gateway))
            self._started = started.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._started.close()

    def add_rule(self, name: str, pattern: object) -> Rule:
        return Rule(self.stack.aws, self.stack.settings.bus, name, pattern)


def _schedule(function: template.Function) -> Callable[[], None]:
    """Run a function over and over, and return what stops it."""
    invoke, stop = function.start(), Event()

    def run() -> None:
        while not stop.wait(RECOVERY_EVERY_SECONDS):
            with suppress(RecoveryFailed):  # It has logged why.
                invoke({})

    Thread(target=run, daemon=True).start()
    return stop.set


class _LogGroup(logging.Handler):
    """Does what Lambda does with a function's log lines, so that `doctor` can read them."""

    def __init__(self, stack: Stack, on_log: OnLog) -> None:
        super().__init__()
        self._logs = stack.aws.client("logs")
        self._stream = {"logGroupName": stack.log_group, "logStreamName": "local"}
        self._on_log = on_log

    def install(self) -> None:
        self._logs.create_log_stream(**self._stream)
        self.setFormatter(telemetry.logger().registered_formatter)
        logging.getLogger(telemetry.SERVICE).handlers = [self]

    def emit(self, record: logging.LogRecord) -> None:
        line = self.format(record)
        self._on_log(line, json.loads(line))
        entry = {"timestamp": times.to_milliseconds(times.now()), "message": line}
        with suppress(BotoCoreError, ClientError):  # The stand-in may be stopping.
            self._logs.put_log_events(**self._stream, logEvents=[entry])
