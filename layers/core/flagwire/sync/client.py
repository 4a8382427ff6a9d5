"""A vendor's REST API. Every address is built here, so a token goes only to its own origin."""

import json
import time
from collections.abc import Mapping
from email.utils import parsedate_to_datetime
from typing import Any, NamedTuple
from urllib.parse import urlencode

from flagwire.runtime import https
from flagwire.runtime.deadline import Deadline
from flagwire.runtime.https import Reply
from flagwire.state.when import MAX_CLOCK_ERROR
from flagwire.vendor_kit.api import ApiError, OutOfTime, Query
from flagwire.vendor_kit.payload import Unreadable, parse

MAX_ANSWER_BYTES = 32 * 1024 * 1024
ANSWER_SECONDS = 30.0
TRIES = 3
# Clocks that differ by less than this are taken to agree.
CLOCK_TOLERANCE_SECONDS = 1.0
# When a vendor says to slow down, but not for how long.
DEFAULT_WAIT_SECONDS = 10.0
# The least wait after each 429 to one call, since the stated reset time may have passed already.
# A call that is still refused after the last wait fails.
BACK_OFF_SECONDS = (1.0, 2.0, 4.0, 8.0, 16.0)


class _Limit(NamedTuple):
    """A rate limit's headers, for the calls that remain and for when it resets."""

    remaining: str
    reset: str
    # How many calls to leave, where the account's other tokens draw on the same limit.
    reserve: int = 0

    def is_spent(self, reply: Reply) -> bool:
        left = _number(reply.headers.get(self.remaining, ""))
        return left is not None and left <= self.reserve


_LIMITS = (
    _Limit("ratelimit-remaining", "ratelimit-reset"),
    _Limit("x-ratelimit-global-remaining", "x-ratelimit-reset", reserve=10),
    _Limit("x-ratelimit-route-remaining", "x-ratelimit-reset", reserve=2),
    _Limit("x-ratelimit-auth-token-remaining", "x-ratelimit-auth-token-reset"),
)


class Client:
    def __init__(self, root: str, headers: Mapping[str, str], deadline: Deadline) -> None:
        self._root = root
        self._headers = {"Accept": "application/json", **headers}
        self.deadline = deadline
        self.calls = 0
        # When the vendor's rate limit lets us go on, as an epoch time.
        self.ready_at = 0.0
        # The writes that were sent and not refused. Any of them may have taken effect.
        self.writes = 0
        # How many seconds the vendor's clock is ahead of ours, once an answer has shown that.
        self.clock_offset: float | None = None

    def get(self, path: str, query: Query | None = None) -> Any:
        """GET a path, trying again after a 5xx or a failure to connect."""
        for _ in range(TRIES - 1):
            try:
                return self.send("GET", path, query=query)
            except ApiError as error:
                if error.status and error.status < 500:
                    raise
            time.sleep(min(0.2, self.deadline.remaining))
        return self.send("GET", path, query=query)

    def send(self, method: str, path: str, body: Any = None, query: Query | None = None) -> Any:
        """Make a call and parse its JSON answer.

        Only a 429 is tried again, since a write that failed in any other way may have taken effect.
        """
        reply = self._exchange(method, path, body, query)
        for seconds in BACK_OFF_SECONDS:
            if reply.status != 429:
                break
            self.ready_at = max(self.ready_at, time.time() + seconds)
            reply = self._exchange(method, path, body, query)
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
        """Wait until the rate limit allows a call, then make exactly one request."""
        wait = max(0.0, self.ready_at - time.time())
        if wait >= self.deadline.remaining:
            raise OutOfTime
        time.sleep(wait)
        url = self._root + path
        if query:
            url += f"?{urlencode(query, doseq=True, safe=':,')}"
        content = None if body is None else json.dumps(body).encode()
        headers = self._headers | ({"Content-Type": "application/json"} if content else {})
        self.calls += 1
        is_write = method != "GET"
        if is_write:
            self.writes += 1
        asked_at = time.time()
        try:
            limit = self.deadline.within(ANSWER_SECONDS)
            reply = https.request(method, url, headers, content, limit, MAX_ANSWER_BYTES)
        except https.Failed as failure:
            if self.deadline.passed:
                raise OutOfTime from None
            raise ApiError(f"cannot reach {self._root}: {failure}") from None
        if is_write and 300 <= reply.status < 500:
            self.writes -= 1
        self.ready_at = time.time() + pause_after(reply)
        offset = _clock_offset(reply, asked_at)
        # A cache can give an old date, but never one that is too new.
        if offset is not None and (self.clock_offset is None or offset > self.clock_offset + 1):
            self.clock_offset = offset
        return reply


def _clock_offset(reply: Reply, asked_at: float) -> float | None:
    """From the answer's Date header, which is cut to a whole second."""
    try:
        stated = parsedate_to_datetime(reply.headers.get("date", "")).timestamp()
    except (ValueError, OverflowError):
        return None
    least, most = stated - time.time(), stated + 1 - asked_at
    if least - CLOCK_TOLERANCE_SECONDS <= 0 <= most + CLOCK_TOLERANCE_SECONDS:
        return 0
    offset = round((least + most) / 2, 3)
    return offset if abs(offset) <= MAX_CLOCK_ERROR.total_seconds() else None


def pause_after(reply: Reply) -> float:
    """How many seconds the vendor wants before the next call."""
    is_limited = reply.status == 429
    spent = [limit for limit in _LIMITS if limit.is_spent(reply)]
    # A 429 that does not say which limit is spent waits for all of them to reset.
    awaited = _LIMITS if is_limited and not spent else spent
    waits = [_seconds_until(reply.headers.get(limit.reset, "")) for limit in awaited]
    stated = [wait for wait in (*waits, reply.retry_after) if wait is not None]
    if is_limited:
        return max(BACK_OFF_SECONDS[0], max(stated, default=DEFAULT_WAIT_SECONDS))
    is_shared = any(limit.reserve for limit in spent)
    return max(stated, default=DEFAULT_WAIT_SECONDS if is_shared else 0.0)


def _seconds_until(reset: str) -> float | None:
    """The wait that a reset header asks for.

    Its value may be a number of seconds, or an epoch time in seconds or in milliseconds.
    """
    number = _number(reset)
    if number is None or number < 10**9:
        return number
    moment = number if number < 10**11 else number / 1000
    return max(0.0, moment - time.time())


def _number(header: str) -> int | None:
    return int(header) if header.isascii() and header.isdigit() and len(header) < 16 else None
