"""A connection is one webhook at a vendor: its secrets and what else is known of it, in SSM."""

import json
import re
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import Future
from functools import partial
from threading import Lock
from typing import NamedTuple

from flagwire.model import urls
from flagwire.runtime.aws import Aws, describe
from flagwire.runtime.deadline import Deadline, in_background

NAME = re.compile(r"[A-Za-z0-9_][A-Za-z0-9_.-]{0,63}")
# Cached secrets are read again once they are this old.
MAX_AGE_SECONDS = 50
# The least time between reads, so that wrong signatures cannot flood SSM.
MIN_REFRESH_SECONDS = 10
# How long a request waits for SSM when cached secrets may still match: enough for one try.
REFRESH_WAIT_SECONDS = 1.4
# How long it waits when no cached secret matches, and there is nothing else to do.
FIRST_LOAD_WAIT_SECONDS = 2.4


class Connection(NamedTuple):
    # Newest first. There are several during a rotation.
    secrets: tuple[str, ...]
    # The names that events use, by the vendor's ids for its environments.
    environments: Mapping[str, str]
    # The root of the vendor's server, for links where its bodies have none.
    server_url: str | None = None

    @classmethod
    def parse(cls, value: str) -> "Connection | None":
        """Read a parameter: the secret itself, or JSON. None when it is broken JSON."""
        text = value.strip().removeprefix("\N{BYTE ORDER MARK}")
        # A secret may itself start with a brace, so JSON is recognised by what follows it.
        if not re.match(r"""\{\s*(["']|\}|secrets\b|environments\b)""", text):
            return cls((text,) if text else (), {})
        try:
            document = json.loads(text)
        except (ValueError, RecursionError):
            return None
        secrets, environments = document.get("secrets"), document.get("environments") or {}
        if not (isinstance(secrets, list) and isinstance(environments, dict)):
            return None
        if not all(isinstance(item, str) for item in (*secrets, *environments.values())):
            return None
        # A bad address costs only the links, so it never makes the connection malformed.
        server_url = document.get("server_url")
        if not isinstance(server_url, str) or objection_to_server(server_url):
            server_url = None
        return cls(tuple(filter(None, map(str.strip, secrets))), environments, server_url)

    def dump(self) -> str:
        address = {"server_url": self.server_url} if self.server_url else {}
        return json.dumps(
            {"secrets": self.secrets, "environments": dict(self.environments), **address}
        )


def objection_to_server(url: str) -> str | None:
    """Why links must not start with this address, if so. Everyone who gets an event sees it."""
    if not url.startswith(("https://", "http://")):
        return "it must start with https:// or http://"
    if "?" in url or "#" in url:
        return "it must be the root of the server"
    # Nothing is sent to it, so plain HTTP does no harm.
    return urls.objection("https://" + url.partition("://")[2])


class Mismatch(Exception):
    """No secret matches. The reason is for the log alone."""


class SecretsUnavailable(Exception):
    """The right secret may exist, but cannot be read."""


def path(stack: str, *parts: str) -> str:
    return "/".join(("/flagwire", stack, *parts))


def parameters(aws: Aws, folder: str, *, nested: bool = False) -> Iterator[tuple[str, str]]:
    """Each parameter in an SSM folder: its name within the folder, and its decrypted value."""
    pages = aws.ssm.get_paginator("get_parameters_by_path").paginate(
        Path=folder, WithDecryption=True, Recursive=nested
    )
    for page in pages:
        for parameter in page["Parameters"]:
            yield parameter["Name"].removeprefix(f"{folder}/"), parameter["Value"]


def load(aws: Aws, stack: str, vendor: str) -> Iterator[tuple[str, Connection | None]]:
    """Each of a vendor's connections, after its name. None where the parameter is malformed."""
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
        """Start reading SSM, unless a read is under way. Even a late answer fills the cache."""
        with self._lock:
            if self._reading is None or self._reading.done():
                started = self._tried_at = time.time()
                self._reading = in_background(lambda: self._read(started))
            return self._reading

    def refresh(self, deadline: Deadline) -> None:
        """Keep trying SSM until the deadline. Raises SecretsUnavailable if it never answers."""
        if not any(self._try_reading(deadline) for _ in deadline.attempts()):
            self._reading = None  # This read may never end, so the next request starts another.
            raise SecretsUnavailable(f"secrets unreadable ({self._fault})")

    def verify(
        self, name: str, matches: Callable[[str], bool], deadline: Deadline | None = None
    ) -> Connection:
        """The named connection, if `matches` accepts any of its secrets.

        SSM is read when the cache is empty or old, and when nothing in it matches, since the secret
        may have just changed. Raises Mismatch, or SecretsUnavailable if the right secret may be
        unreadable.
        """
        deadline = deadline or Deadline(FIRST_LOAD_WAIT_SECONDS)
        may_read = _age(self._tried_at) >= MIN_REFRESH_SECONDS
        if may_read:
            self._reading = None  # A read that began so long ago has hung, or was frozen.
        if self._cached is None:
            self.refresh(deadline)
            return self._match(name, matches)
        if may_read and _age(self._loaded_at) >= MAX_AGE_SECONDS:
            is_refreshed = self._try_reading(deadline.within(REFRESH_WAIT_SECONDS))
            may_read = not is_refreshed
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

    def _try_reading(self, deadline: Deadline) -> bool:
        reading = self.start_reading()
        try:
            reading.result(deadline.remaining)
        except Exception as error:
            self._fault = describe(error)
            return False
        self._fault = None
        return True

    def _read(self, started: float) -> None:
        loaded = dict(self._load())
        with self._lock:
            # Reads can overlap, and an older answer must not replace a newer. The read that was
            # started last always counts, in case the clock has been set back.
            is_newest = started >= self._loaded_at or started == self._tried_at
            if self._cached is None or is_newest:
                self._cached, self._loaded_at, self._fault = loaded, started, None


def _age(moment: float) -> float:
    # Wall time, since a monotonic clock need not run while Lambda has the instance paused.
    return abs(time.time() - moment)
