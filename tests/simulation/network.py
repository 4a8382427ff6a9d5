"""Every call that the product makes passes here, where it takes time and can go wrong.

A call takes effect halfway through, while its task waits. Other instances run meanwhile, and
that is all there is to interleaving.
"""

import json
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from contextlib import suppress
from typing import Any

from botocore.exceptions import ClientError, ReadTimeoutError
from greenlet import getcurrent

from tests.simulation.aws.errors import refusal
from tests.simulation.history import MishapKind, Outage
from tests.simulation.lambdas import Instance, Lambdas
from tests.simulation.record import Invocation, Publication, Record, Remark
from tests.simulation.scheduler import Scheduler, Unsupported
from tests.simulation.vendors.base import Reply, Vendor

FASTEST_CALL, FAILING_CALL, TIMEOUT = 0.002, 0.1, 3.0


class Network:
    def __init__(
        self,
        scheduler: Scheduler,
        record: Record,
        lambdas: Lambdas,
        services: Mapping[str, Any],
        vendor: Vendor,
    ) -> None:
        self._scheduler, self._record, self._lambdas = scheduler, record, lambdas
        self._services, self._vendor = services, vendor
        self._down_until: dict[str, float] = {}

    def begin(self, outage: Outage) -> None:
        earlier = self._down_until.get(outage.service, 0)
        self._down_until[outage.service] = max(earlier, outage.at + outage.seconds)

    def call_server(self, url: str, _body: bytes | None) -> Reply:
        if self._meets_outage("vendor"):
            return self._vendor.reply(503, {})
        return self._in_flight(lambda: self._vendor.answer(url), self._latency())

    def call_aws(self, service: str, operation: str, request: dict[str, Any]) -> dict[str, Any]:
        instance: Instance = getcurrent().process
        invocation = instance.invocation
        perform = getattr(self._services.get(service), operation, None)
        if perform is None:
            raise Unsupported(f"{service}.{operation}")

        def take_effect() -> dict[str, Any]:
            answer = perform(**request)
            if operation == "put_events":
                self._note_published(request["Entries"], invocation)
            return answer

        if self._meets_outage(service):
            raise refusal("ServiceUnavailable")
        match self._mishap(instance, operation):
            case "error" if operation == "put_events":
                failed = [{"ErrorCode": "InternalFailure"} for _ in request["Entries"]]
                return {"FailedEntryCount": len(failed), "Entries": failed}
            case "error":
                self._scheduler.wait(FAILING_CALL)
                raise refusal("InternalServerError")
            case "timeout":
                with suppress(ClientError):
                    self._in_flight(take_effect, TIMEOUT)
                raise ReadTimeoutError(endpoint_url=service)
            case "retried":
                with suppress(ClientError):
                    self._in_flight(take_effect, FAILING_CALL)
            case "death before":
                self._die(instance)
            case "death after":
                with suppress(ClientError):
                    self._in_flight(take_effect, self._latency())
                self._die(instance)
        return self._in_flight(take_effect, self._latency())

    def _in_flight(self, effect: Callable[[], Any], seconds: float) -> Any:
        """The effect comes even if the caller has been frozen or killed by then."""
        outcome: Future[Any] = Future()

        def arrive() -> None:
            try:
                outcome.set_result(effect())
            except ClientError as error:
                outcome.set_exception(error)

        self._scheduler.at(self._scheduler.now + seconds / 2, arrive)
        self._scheduler.wait(seconds)
        return outcome.result(0)

    def _latency(self) -> float:
        """Mostly short, so that one instance can make several calls during one of another's."""
        share = getcurrent().process.random.random() ** 3
        return FASTEST_CALL + self._record.history.setup.slowest_call * share

    def _meets_outage(self, service: str) -> bool:
        if self._scheduler.now >= self._down_until.get(service, 0):
            return False
        troubles, trouble = getcurrent().process.invocation.troubles, f"{service} is down"
        if trouble not in troubles:
            troubles.append(trouble)
            self._record.faults[trouble] += 1
        self._scheduler.wait(FAILING_CALL)
        return True

    def _mishap(self, instance: Instance, operation: str) -> MishapKind | None:
        instance.calls += 1
        mishap = instance.mishap
        if mishap is None or mishap.call != instance.calls:
            return None
        instance.invocation.troubles.append(mishap.kind)
        self._record.faults[f"{mishap.function}: {mishap.kind}"] += 1
        words = f"{mishap.function}, call {mishap.call} ({operation}): {mishap.kind}"
        self._record.remarks.append(Remark(self._scheduler.now, words))
        return mishap.kind

    def _die(self, instance: Instance) -> None:
        self._lambdas.kill(instance)
        self._scheduler.wait(None)

    def _note_published(self, entries: list[dict[str, str]], by: Invocation) -> None:
        for entry in entries:
            event = json.loads(entry["Detail"])
            self._record.published.append(Publication(self._scheduler.now, event, by))
