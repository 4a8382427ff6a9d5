"""A vendor's REST API. Every address is built here, so a token goes only to its own origin."""

import json
import time
from collections.abc import Mapping
from typing import Any
from urllib.parse import urlencode

from flagwire import https
from flagwire.deadline import Deadline
from flagwire.https import Reply
from flagwire.payload import Unreadable, parse

MAX_ANSWER_BYTES = 32 * 1024 * 1024
ANSWER_SECONDS = 30.0
TRIES = 3
# When a vendor says to slow down, but not for how long.
DEFAULT_WAIT_SECONDS = 10.0
# Each limit's header for what remains, and the one for when it resets.
_LIMITS = {
    "ratelimit-remaining": "ratelimit-reset",
    "x-ratelimit-global-remaining": "x-ratelimit-reset",
    "x-ratelimit-route-remaining": "x-ratelimit-reset",
    "x-ratelimit-auth-token-remaining": "x-ratelimit-auth-token-reset",
}

Query = Mapping[str, Any]


class ApiError(Exception):
    """The message is one line, and quotes nothing from the answer: those hold keys and secrets."""

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status

    @property
    def is_refusal(self) -> bool:
        return self.status in (401, 403)

    @property
    def is_lasting(self) -> bool:
        """Asking again will not help: the token or the plan does not reach it."""
        return self.status in (401, 402, 403, 404)


class OutOfTime(Exception):
    """The run must stop here, and the next one goes on."""


class Api:
    def __init__(self, root: str, headers: Mapping[str, str], deadline: Deadline) -> None:
        self._root = root
        self._headers = {"Accept": "application/json", **headers}
        self.deadline = deadline
        self.calls = 0
        # When the vendor's rate limit lets us go on, as an epoch time.
        self.ready_at = 0.0

    def get(self, path: str, query: Query | None = None) -> Any:
        for _ in range(TRIES - 1):
            try:
                return self.send("GET", path, query=query)
            except ApiError as error:
                if error.status and error.status < 500:
                    raise
            time.sleep(min(0.2, self.deadline.remaining))
        return self.send("GET", path, query=query)

    def send(self, method: str, path: str, body: Any = None, query: Query | None = None) -> Any:
        """One try, but for waiting out rate limits: a write that failed may have taken effect."""
        while (reply := self._exchange(method, path, body, query)).status == 429:
            pass
        what = f"{method} {path}"
        if 300 <= reply.status < 400:
            raise ApiError(f"{what} was redirected, and redirects are not followed", reply.status)
        if reply.status >= 400:
            raise ApiError(f"{what} was answered {reply.status}", reply.status)
        if not reply.is_whole:
            raise ApiError(f"{what} gave more than {MAX_ANSWER_BYTES // 2**20} MiB", reply.status)
        try:
            return parse(reply.body or b"null")
        except Unreadable as problem:
            raise ApiError(f"{what} cannot be read: {problem}", reply.status) from None

    def _exchange(self, method: str, path: str, body: Any, query: Query | None) -> Reply:
        wait = max(0.0, self.ready_at - time.time())
        if wait >= self.deadline.remaining:
            raise OutOfTime
        time.sleep(wait)
        url = self._root + path + (f"?{urlencode(query, doseq=True, safe=':,')}" if query else "")
        content = None if body is None else json.dumps(body).encode()
        headers = self._headers | ({"Content-Type": "application/json"} if content else {})
        self.calls += 1
        try:
            limit = self.deadline.within(ANSWER_SECONDS)
            reply = https.request(method, url, headers, content, limit, MAX_ANSWER_BYTES)
        except https.Failed as failure:
            if self.deadline.passed:
                raise OutOfTime from None
            raise ApiError(f"cannot reach {self._root}: {failure}") from None
        self.ready_at = time.time() + pause_after(reply)
        return reply


def pause_after(reply: Reply) -> float:
    """How many seconds the vendor wants before the next call."""
    is_limited = reply.status == 429
    spent = [reset for left, reset in _LIMITS.items() if reply.headers.get(left) == "0"]
    if is_limited and not spent:
        spent = list(_LIMITS.values())
    waits = [_seconds_until(reply.headers.get(name, "")) for name in spent]
    stated = [wait for wait in (*waits, reply.retry_after) if wait is not None]
    if not is_limited:
        return max(stated, default=0.0)
    return max(0.1, max(stated, default=DEFAULT_WAIT_SECONDS))


def _seconds_until(reset: str) -> float | None:
    """It is either a number of seconds, or an epoch time in milliseconds."""
    if not (reset.isascii() and reset.isdigit() and len(reset) < 16):
        return None
    return max(0.0, int(reset) / 1000 - time.time()) if len(reset) > 11 else int(reset)
