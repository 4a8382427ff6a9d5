"""A whole stack in this process: the API, the functions, their schedules, and moto for AWS."""

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Self

from flagwire_cli.deployment.stack import (
    LOCAL_ACCESS_LOG_GROUP,
    LOCAL_PRINTING_RULE,
    LOOPBACK,
    local_stack,
)
from flagwire_cli.local import lambdas, queues, resources, servers, speed, template
from flagwire_cli.local.gateway import Gateway
from flagwire_cli.local.logs import FunctionLogs, LogStream, OnLog
from flagwire_cli.local.rules import EVERYTHING, Rule

RECOVERY_EVERY_SECONDS = 3
POLL_EVERY_SECONDS = 0.5
# A destination that hangs holds one of them.
POLLERS = 3
# Nobody wants to wait a minute to see recovery work.
SCHEDULES = {
    "RecoveryFunction": RECOVERY_EVERY_SECONDS,
    "HeartbeatFunction": 300,
    "SyncFunction": 300,
}


class LocalStack:
    def __init__(self, port: int | None, on_log: OnLog, *, docker: bool = False) -> None:
        self._port = port or servers.free_port_pair()
        self._on_log = on_log
        bridge = servers.docker_bridge() if docker else None
        self._hosts = [LOOPBACK, bridge] if bridge else [LOOPBACK]

    def __enter__(self) -> Self:
        speed.apply()
        self.stack = local_stack(self._port)
        os.environ.update(resources.environment(), POWERTOOLS_METRICS_DISABLED="true")
        with ExitStack() as started:
            self.lambdas = lambdas.Lambdas(template.functions(), servers.Moto())
            for host in self._hosts:
                started.enter_context(servers.serve(host, self._port + 1, self.lambdas))
            aws = self.stack.aws
            resources.create(aws)
            self.everything = self.add_rule(LOCAL_PRINTING_RULE, EVERYTHING)
            FunctionLogs(LogStream(aws, self.stack.log_group), self._on_log).install()
            for name, seconds in SCHEDULES.items():
                started.callback(lambdas.repeat(partial(self.lambdas.instances[name], {}), seconds))
            queues.create(aws)
            for _ in range(POLLERS):
                started.callback(lambdas.repeat(self._forward, POLL_EVERY_SECONDS))
            access_log = LogStream(aws, LOCAL_ACCESS_LOG_GROUP)
            self._gateway = Gateway(template.functions(), self.lambdas.instances, access_log.write)
            self._listening = started.enter_context(ExitStack())
            self._listen()
            self._started = started.pop_all()
        return self

    def __exit__(self, *_: object) -> None:
        self._started.close()

    @contextmanager
    def unplugged(self) -> Iterator[None]:
        """Simulate an outage: the API refuses connections, while the functions and moto run on."""
        self._listening.close()
        yield
        self._listen()

    def _forward(self) -> None:
        while queues.poll(self.stack.aws, self.lambdas.instances["ForwardFunction"]):
            pass

    def _listen(self) -> None:
        self._listening.enter_context(servers.serve(LOOPBACK, self._port, self._gateway))

    def add_rule(self, name: str, pattern: object) -> Rule:
        return Rule(self.stack.aws, self.stack.settings.bus, name, pattern)
