"""Plays a forwarding history until nothing is left to do."""

import json
import math
from functools import partial
from random import Random
from typing import NamedTuple
from urllib.parse import urlsplit

from flagwire import Event
from tests.simulation import product
from tests.simulation.aws.dynamodb import DynamoDb
from tests.simulation.aws.services import Ssm
from tests.simulation.aws.table import Table
from tests.simulation.forwarding.queues import Sqs
from tests.simulation.forwarding.services import Service, Told
from tests.simulation.forwarding.steps import Add, Change, Trouble
from tests.simulation.history import START, History, Mishap, Outage, Step
from tests.simulation.lambdas import Lambdas
from tests.simulation.network import Network
from tests.simulation.record import Record
from tests.simulation.scheduler import Scheduler
from tests.simulation.vendors.base import Reply
from tests.support import backlogs

AWS_SECONDS = 0.01
# A read of an outbox that was not consistent would miss what is newer than this.
READ_LAG_SECONDS = 1


class Published(NamedTuple):
    event: Event
    # When the bus first delivered it.
    at: float


def play(history: History, *, shuffled: bool = False, until: float = math.inf) -> "World":
    """With `shuffled`, the main queue keeps no order."""
    with product.moved_clock() as set_clock:
        world = World(history, Scheduler(set_clock), shuffled)
        world.play(until)
    return world


class World(Network):
    def __init__(self, history: History, scheduler: Scheduler, shuffled: bool) -> None:
        self.record = Record(history)
        lambdas = Lambdas(scheduler, self.record)
        self.table = Table(product.table_properties(), lambda: START.timestamp() + scheduler.now)
        self.sqs = Sqs(scheduler, lambdas, Random(history.setup.seed) if shuffled else None)
        dynamodb = DynamoDb(self.table, lambda: READ_LAG_SECONDS, lambda: READ_LAG_SECONDS)
        aws = {"dynamodb": dynamodb, "ssm": Ssm(), "sqs": self.sqs}
        super().__init__(scheduler, self.record, lambdas, aws, vendor=None)
        self.destinations: dict[str, Service] = {}
        self.published: dict[str, Published] = {}
        self.ssm_reads: list[float] = []
        self._events_of: dict[bytes, list[Told]] = {}

    def play(self, until: float) -> None:
        scheduler, history = self._scheduler, self.record.history
        for number, step in enumerate(history.steps):
            scheduler.at(step.at, partial(self._take, step, number))
        with product.installed(history.setup, scheduler, self), product.posts_seen(self._note_post):
            try:
                scheduler.run(until)
            finally:
                scheduler.close()

    def call_server(self, url: str, body: bytes | None) -> Reply:
        name = urlsplit(url).hostname.removesuffix(".example")
        return self.destinations[name].answer(body, self._events_of[body])

    def call_aws(self, service: str, operation: str, request: dict) -> dict:
        if service == "ssm":
            self.ssm_reads.append(self._scheduler.now)
        return super().call_aws(service, operation, request)

    def _latency(self) -> float:
        return AWS_SECONDS

    def _note_post(self, body: bytes, overtaken_by_id: dict[str, bool]) -> None:
        self._events_of[body] = [Told(*each) for each in overtaken_by_id.items()]

    def _take(self, step: Step, number: int) -> None:
        match step:
            case Add(kind=kind, name=name) if (name or kind) not in self.destinations:
                name = name or kind
                self.destinations[name] = Service(kind, step.at, self._scheduler)
                self._services["ssm"].put_parameter(**product.destination_parameter(name, kind))
            case Trouble(name=name) if name in self.destinations:
                self.destinations[name].troubles.append(step)
            case Outage():
                self.begin(step)
            case Mishap():
                self._lambdas.arm(step)
            case Change():
                for index in range(step.flags):
                    self._change(step, index, f"{number}.{index}")

    def _change(self, step: Change, index: int, id_: str) -> None:
        made_at = step.at + index * step.spacing
        where = None if step.did == "deleted" else step.environment
        said = ["Rollout: 10% → 50%"] if step.did == "updated" else []
        event = backlogs.waiting(
            made_at, f"flag-{step.flag + index}", step.did, where=where, id=id_, description=said
        ).event
        self.published[id_] = Published(event, made_at + step.delay)
        deliver = partial(
            self.sqs.send_message,
            QueueUrl=product.QUEUE_URLS[0],
            MessageBody=json.dumps({"id": id_, "detail": event.model_dump()}),
        )
        self._scheduler.at(made_at + step.delay, deliver)
        if step.repeat_after is not None:
            self._scheduler.at(made_at + step.delay + step.repeat_after, deliver)
