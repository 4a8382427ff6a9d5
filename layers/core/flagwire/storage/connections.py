"""A connection is one webhook at a vendor: its secrets and its environment names, kept in SSM."""

import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from functools import partial
from threading import Lock
from typing import NamedTuple

from flagwire.runtime.aws import Aws, describe
from flagwire.runtime.deadline import Deadline, in_background

NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}")
MAX_AGE_SECONDS = 50
MIN_REFRESH_SECONDS = 10
# With a matching secret in hand, SSM gets one try. Without, there is nothing else to do but wait.
REFRESH_WAIT_SECONDS = 1.4
FIRST_LOAD_WAIT_SECONDS = 2.4


class Connection(NamedTuple):
    secrets: tuple[str, ...]
    environments: Mapping[str, str]

    @classmethod
    def parse(cls, value: str) -> "Connection | None":
        """Read a parameter: the secret itself, or JSON. None when it is broken JSON."""
        text = value.strip().removeprefix("\N{BYTE ORDER MARK}")
        if not re.match(r"""\{\s*(["']|\}|secrets\b|environments\b)""", text):
            return cls((text,) if text else (), {})
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            return None
        secrets, environments = document.get("secrets"), document.get("environments") or {}
        if not (isinstance(secrets, list) and isinstance(environments, dict)):
            return None
        if not all(isinstance(each, str) for each in (*secrets, *environments.values())):
            return None
        return cls(tuple(filter(None, map(str.strip, secrets))), environments)

    def dump(self) -> str:
        return json.dumps({"secrets": self.secrets, "environments": dict(self.environments)})


class Mismatch(Exception):
    """No secret matches. The reason is for the log alone."""


class SecretsUnavailable(Exception):
    """The right secret may exist, but cannot be read."""


def path(stack: str, *parts: str) -> str:
    return "/".join(("/flagwire", stack, *parts))


def parameters(aws: Aws, folder: str, *, nested: bool = False) -> Iterator[tuple[str, str]]:
    """The name within the folder, and the decrypted value, of each."""
    pages = aws.ssm.get_paginator("get_parameters_by_path").paginate(
        Path=folder, WithDecryption=True, Recursive=nested
    )
    for page in pages:
        for parameter in page["Parameters"]:
            yield parameter["Name"].removeprefix(f"{folder}/"), parameter["Value"]


def load(aws: Aws, stack: str, vendor: str) -> Iterator[tuple[str, Connection | None]]:
    for name, value in parameters(aws, path(stack, vendor)):
        yield name, Connection.parse(value)


class Connections:
    """All of one vendor's connections, cached together so that made-up names cost no look-up."""

    def __init__(self, aws: Aws, stack: str, vendor: str) -> None:
        self._load = partial(load, aws, stack, vendor)
        self._cached: dict[str, Connection | None] | None = None
        self._loaded_at = self._tried_at = 0.0
        self._fault: str | None = None
        self._reading: Future[None] | None = None
        self._lock = Lock()

    def knows(self, name: str) -> bool:
        return name in (self._cached or {})

    def start_reading(self) -> Future[None]:
        """The read that is under way, or a new one. Its answer is kept however late it comes."""
        with self._lock:
            if self._reading is None or self._reading.done():
                started = self._tried_at = time.time()
                self._reading = in_background(lambda: self._read(started))
            return self._reading

    def refresh(self, deadline: Deadline) -> None:
        """Keep trying SSM until the deadline. Raises SecretsUnavailable if it never answers."""
        if not any(self._try(deadline) for _ in deadline.attempts()):
            self._reading = None  # It may never end, so the next request starts its own.
            raise SecretsUnavailable(f"secrets unreadable ({self._fault})")

    def verify(
        self, name: str, matches: Callable[[str], bool], deadline: Deadline | None = None
    ) -> Connection:
        """The connection, if one of its secrets matches."""
        deadline = deadline or Deadline(FIRST_LOAD_WAIT_SECONDS)
        may_read = _age(self._tried_at) >= MIN_REFRESH_SECONDS
        if may_read:
            self._reading = None  # One from that long ago has hung, or was frozen.
        if self._cached is None:
            self.refresh(deadline)
            return self._match(name, matches)
        if may_read and _age(self._loaded_at) >= MAX_AGE_SECONDS:
            may_read = not self._try(deadline.within(REFRESH_WAIT_SECONDS))
        try:
            return self._match(name, matches)
        except (Mismatch, SecretsUnavailable):
            if not may_read:
                raise
        self.refresh(deadline)
        return self._match(name, matches)

    def _match(self, name: str, matches: Callable[[str], bool]) -> Connection:
        connection = (self._cached or {}).get(name)
        if connection and any(map(matches, connection.secrets)):
            return connection
        # A 401 is final at some vendors, so it is never sent on secrets known to be out of date.
        if self._fault:
            raise SecretsUnavailable(f"secrets unreadable ({self._fault})")
        if not self.knows(name):
            raise Mismatch("unknown connection")
        if connection is None:
            raise SecretsUnavailable("connection malformed")
        raise Mismatch("signature wrong" if connection.secrets else "secret empty")

    def _try(self, deadline: Deadline) -> bool:
        reading = self.start_reading()
        try:
            reading.result(deadline.remaining)
        except Exception as error:
            self._fault = describe(error)
            return False
        self._fault = None
        return True

    def _read(self, started: float) -> None:
        found = dict(self._load())
        with self._lock:
            if self._cached is None or started >= self._loaded_at or started == self._tried_at:
                self._cached, self._loaded_at, self._fault = found, started, None


def _age(moment: float) -> float:
    # Wall time, since a monotonic clock need not run while Lambda has the instance paused.
    return abs(time.time() - moment)
