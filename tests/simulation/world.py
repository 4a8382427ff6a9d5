"""Playing one history: the vendor acts, its webhooks travel, and the schedules tick."""

import heapq
import json
from collections.abc import Callable, Mapping
from functools import partial
from random import Random
from typing import Any

from tests.simulation import product, ticks
from tests.simulation.aws.dynamodb import DynamoDb
from tests.simulation.aws.services import S3, EventBridge, Ssm
from tests.simulation.aws.table import Table
from tests.simulation.history import (
    MINUTE,
    START,
    AddSync,
    Change,
    Fate,
    History,
    Mishap,
    Outage,
    PauseSync,
    Step,
)
from tests.simulation.lambdas import Lambdas
from tests.simulation.network import Network
from tests.simulation.record import Delivery, Invocation, Message, Record, Remark
from tests.simulation.scheduler import Action, Scheduler
from tests.simulation.vendors import VENDORS
from tests.simulation.vendors.base import SECRET

TRANSIT = 0.05


def play(
    history: History, *, every_tick: bool = False, services: Mapping[str, Any] | None = None
) -> Record:
    """`services` are SDK clients by name, to use in place of those in memory."""
    with product.moved_clock() as set_clock:
        return World(history, Scheduler(set_clock), every_tick, services).play()


class World:
    def __init__(
        self,
        history: History,
        scheduler: Scheduler,
        every_tick: bool,
        services: Mapping[str, Any] | None,
    ) -> None:
        self._setup, self._scheduler = history.setup, scheduler
        self._record = record = Record(history)
        self._vendor = VENDORS[self._setup.vendor](record, scheduler, self._expect, self._post)
        self._table = Table(product.table_properties(), lambda: START.timestamp() + scheduler.now)
        self._services = services or self._services_in_memory()
        self._lambdas = Lambdas(scheduler, record)
        self._network = Network(scheduler, record, self._lambdas, self._services, self._vendor)
        ticker = partial(ticks.Ticker, next_input=self._next_input, every_tick=every_tick)
        self._recovery = ticker(scheduler, ticks.RECOVERY, partial(self._tick, "recovery"))
        self._sync = ticker(scheduler, ticks.SYNC, partial(self._tick, "sync"))
        self._inputs: list[float] = []
        self._arrivals: set[int] = set()
        self._has_sync, self._sync_paused_until = False, 0.0

    def play(self) -> Record:
        record, scheduler = self._record, self._scheduler
        for connection in self._vendor.connections:
            name = product.secret_parameter(self._setup.vendor, connection)
            self._services["ssm"].put_parameter(Name=name, Value=SECRET, Type="SecureString")
        for step in record.history.steps:
            self._expect(step.at, partial(self._take, step))
        with product.installed(self._setup, scheduler, self._network):
            try:
                scheduler.run()
                # Whatever the vendor dated ahead of our clock must have had its time.
                self._expect(scheduler.now + max(0, self._setup.clock_ahead), self._stir)
                self._stir()
                scheduler.run()
                shown = self._lambdas.invoke(product.flags(), None, lambda _: None)
                scheduler.run()
            finally:
                scheduler.close()
        if shown.error:
            raise RuntimeError(f"`flags` failed with {shown.error}")
        record.flags = shown.result
        if self._table.expired:
            record.faults["items expired"] += self._table.expired
        return record

    def _services_in_memory(self) -> dict[str, Any]:
        def lag(longest: float) -> float:
            if not longest:
                return 0
            return Random(f"{self._setup.seed} {self._scheduler.now:.3f}").uniform(0, longest)

        read_lag, index_lag = (
            partial(lag, self._setup.read_lag),
            partial(lag, self._setup.index_lag),
        )
        dynamodb = DynamoDb(self._table, read_lag, index_lag)
        return {"dynamodb": dynamodb, "s3": S3(), "ssm": Ssm(), "events": EventBridge()}

    def _expect(self, moment: float, action: Action) -> None:
        """Plan an input: anything that comes from outside the product."""

        def happen() -> None:
            heapq.heappop(self._inputs)
            action()
            self._stir()

        heapq.heappush(self._inputs, moment)
        self._scheduler.at(moment, happen)

    def _next_input(self) -> float | None:
        return self._inputs[0] if self._inputs else None

    def _stir(self) -> None:
        self._recovery.stir()
        self._sync.stir()

    def _take(self, step: Step) -> None:
        match step:
            case Change():
                self._vendor.apply(step)
            case AddSync() if step.connection in self._vendor.connections and self._vendor.api_url:
                self._add_sync(step.connection)
            case PauseSync():
                self._sync_paused_until = max(self._sync_paused_until, step.at + step.seconds)
                self._record.faults["sync paused"] += 1
                self._begin_and_end("sync pauses", "sync resumes", step.seconds)
            case Outage():
                self._network.begin(step)
                self._begin_and_end(
                    f"{step.service} is down", f"{step.service} is up", step.seconds
                )
            case Mishap():
                self._lambdas.arm(step)

    def _begin_and_end(self, beginning: str, end: str, seconds: float) -> None:
        self._remark(beginning)
        self._expect(self._scheduler.now + seconds, partial(self._remark, end))

    def _remark(self, words: str) -> None:
        self._record.remarks.append(Remark(self._scheduler.now, words))

    def _add_sync(self, connection: str) -> None:
        """Whoever runs it during an outage tries again."""

        def on_end(invocation: Invocation) -> None:
            if invocation.troubles:
                self._expect(invocation.end + MINUTE, partial(self._add_sync, connection))
            else:
                self._record.imports.setdefault(connection, invocation)

        self._has_sync = True
        self._remark(f"`sync add` for {connection}")
        command = product.sync_add(self._setup.vendor, connection, self._vendor.api_url)
        self._lambdas.invoke(command, None, on_end)

    def _tick(self, name: str) -> None:
        def on_end(invocation: Invocation) -> None:
            if invocation.troubles or len(self._record.published) > published:
                self._stir()
            elif name == "sync":
                self._recovery.stir(ticks=2)  # A pass may leave it something to publish.

        is_sync_on = self._has_sync and self._scheduler.now >= self._sync_paused_until
        if name == "recovery" or is_sync_on:
            published = len(self._record.published)
            self._lambdas.invoke(product.function(name, name), {}, on_end)

    def _post(self, message: Message, connection: str, fate: Fate) -> None:
        faults = self._record.faults
        if not fate.delays:
            faults["webhook lost"] += 1
            to = "" if connection == "default" else f" on its way to {connection}"
            self._remark(f"    lost{to}: {message.words}")
        if len(fate.delays) > 1:
            faults["webhook doubled"] += 1
        if fate.delays and min(fate.delays) > 0:
            faults["webhook delayed"] += 1
        for delay in fate.delays:
            self._send(message, connection, delay, self._vendor.retries_after)

    def _send(
        self, message: Message, connection: str, delay: float, retries: tuple[float, ...]
    ) -> None:
        # No two arrive in one millisecond, so an event's `received_at` names its delivery.
        millisecond = round((self._scheduler.now + TRANSIT + delay) * 1000)
        while millisecond in self._arrivals:
            millisecond += 1
        self._arrivals.add(millisecond)

        def retry() -> None:
            if retries:
                self._record.faults["webhook retried"] += 1
                self._send(message, connection, retries[0], retries[1:])

        self._expect(millisecond / 1000, partial(self._deliver, message, connection, retry))

    def _deliver(self, message: Message, connection: str, retry: Callable[[], None]) -> None:
        def on_end(invocation: Invocation) -> None:
            if answer := invocation.result:
                delivery.code = answer["statusCode"]
                delivery.status = json.loads(answer["body"])["status"]
            if not delivery.is_accepted:
                retry()

        epoch = round((START.timestamp() + self._scheduler.now) * 1000)
        request = {
            "pathParameters": {"connection": connection},
            "headers": self._vendor.headers(message.body),
            "requestContext": {"requestId": str(epoch), "timeEpoch": epoch},
            "isBase64Encoded": False,
            "body": message.body.decode(),
        }
        function = product.function(self._setup.vendor, "webhook")
        delivery = Delivery(message, connection, self._lambdas.invoke(function, request, on_end))
        self._record.deliveries.append(delivery)
