"""A vendor's REST API, as its `api` module is handed it. `sync/client.py` makes the calls."""

from collections.abc import Mapping
from typing import Any, Protocol

Query = Mapping[str, Any]


class ApiError(Exception):
    """A call failed, or its answer made no sense.

    The message is one line, and quotes nothing from the answer, which may hold keys and secrets.
    """

    def __init__(self, message: str, status: int | None = None) -> None:
        super().__init__(message)
        self.status = status

    @property
    def is_refusal(self) -> bool:
        return self.status in (401, 403)

    @property
    def is_rate_limit(self) -> bool:
        return self.status == 429

    @property
    def is_lasting(self) -> bool:
        """Whether asking again is useless: the token or the plan does not reach the route."""
        return self.status in (401, 402, 403, 404)


class OutOfTime(Exception):
    """This sync run must stop here. The next run carries on."""


class Api(Protocol):
    """Each method gives the answer's JSON, or raises ApiError."""

    def get(self, path: str, query: Query | None = None) -> Any: ...

    def send(self, method: str, path: str, body: Any = None, query: Query | None = None) -> Any: ...
