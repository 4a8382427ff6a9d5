"""Faults injected beneath the SDK's retries, where the network would cause them."""

import json
import sys
import threading
import time
import traceback
from contextlib import contextmanager
from types import SimpleNamespace

import botocore.endpoint
from botocore.awsrequest import AWSResponse
from botocore.exceptions import ReadTimeoutError

# A fault hits the SDK's retry too, unless its name says "once".
KINDS = (
    "error",
    "error once",
    "throttle",
    "timeout after",
    "timeout after once",
    "die",
    "die after",
)
ENTRY_FAILS = "entry fails"


class Died(BaseException):
    """The function was killed: no `except Exception` sees this."""


class Faults:
    def __init__(self, monkeypatch):
        self.calls = []
        self._choose = lambda operation, body: None
        self._armed = 0
        self._frozen = []
        self._released = threading.Event()
        # moto checks a condition and then writes, where DynamoDB does both at once.
        self._atomic = threading.RLock()
        self._real = botocore.endpoint.Endpoint._do_get_response
        monkeypatch.setattr(
            botocore.endpoint.Endpoint, "_do_get_response", lambda *call: self._attempt(*call)
        )
        monkeypatch.setattr(botocore.endpoint, "time", SimpleNamespace(sleep=lambda _: None))

    def choose(self, choose):
        """`choose(operation, request_body)` names the fault for each call, or returns None."""
        self._choose = choose

    def on(self, **kinds):
        self.choose(lambda operation, _: kinds.get(operation))

    def on_call(self, number, kind):
        target = len(self.calls) + number + 1
        self.choose(lambda *_: kind if len(self.calls) == target else None)

    def at_first(self, **counts):
        """Throttle so many calls of each operation, and let the later ones through."""
        start = len(self.calls)
        self.choose(
            lambda name, _: (
                "throttle" if self.calls[start:].count(name) <= counts.get(name, 0) else None
            )
        )

    def clear(self):
        self.on()

    def release(self):
        self._released.set()

    def thaw(self):
        """Let frozen calls go on, and wait until their threads have done all that they will."""
        self._released.set()
        for thread in self._frozen:
            while "flagwire/pipeline/flow.py" in str(
                traceback.extract_stack(sys._current_frames()[thread])
            ):
                time.sleep(0.01)

    def wait_for_calls(self, number):
        for _ in range(1000):
            if len(self.calls) >= number:
                return
            time.sleep(0.01)

    @contextmanager
    def armed(self):
        """Only the functions' calls are counted and faulted, not a test's own."""
        with self._atomic:
            self._armed += 1
        try:
            yield
        finally:
            with self._atomic:
                self._armed -= 1

    def _attempt(self, endpoint, request, operation, context):
        is_retry = "fault" in context
        if self._armed and not is_retry:
            self.calls.append(operation.name)
            context["fault"] = self._choose(operation.name, request.body)
        kind = context.get("fault") or ""
        if is_retry and kind.endswith("once"):
            kind = ""

        if kind == "die":
            raise Died
        if kind == "hang":
            self._released.wait()
            raise Died
        if kind == "freeze once":  # The socket is dead when Lambda thaws, so the SDK retries.
            self._frozen.append(threading.get_ident())
            self._released.wait()
            return None, ReadTimeoutError(endpoint_url="stand-in")
        if kind == "slow":
            time.sleep(1)
        if kind.startswith("error"):
            return _response(500, {"Error": {"Code": "InternalServerError"}})
        if kind == "throttle":
            return _response(400, {"Error": {"Code": "ThrottlingException"}})
        if kind == "too large":
            error = {"Code": "ValidationException", "Message": "Item size has exceeded the maximum"}
            return _response(400, {"Error": error})
        refused = []
        if kind == ENTRY_FAILS:
            rest = json.loads(request.body)["Entries"][1:]
            refused = [{"ErrorCode": "InternalFailure"}]
            if not rest:
                return _response(200, {"FailedEntryCount": 1, "Entries": refused})
            request.body = json.dumps({"Entries": rest}).encode()

        with self._atomic:
            result, error = self._real(endpoint, request, operation, context)
        if refused:
            result[1].update(FailedEntryCount=1, Entries=refused + result[1]["Entries"])
        if kind == "die after":
            raise Died
        if kind.startswith("timeout after"):
            return None, ReadTimeoutError(endpoint_url="stand-in")
        return result, error


def _response(code, parsed):
    response = AWSResponse("", code, {}, SimpleNamespace(stream=lambda: [b""]))
    return (response, {"ResponseMetadata": {"HTTPStatusCode": code}, **parsed}), None
