"""What the product holds in place of an SDK client."""

from collections.abc import Callable, Iterator
from functools import partial
from types import SimpleNamespace
from typing import Any

# Takes an operation's name and its request.
Send = Callable[[str, dict[str, Any]], dict[str, Any]]


class Client:
    def __init__(self, send: Send) -> None:
        self._send = send

    def __getattr__(self, operation: str) -> Callable[..., dict[str, Any]]:
        return lambda **request: self._send(operation, request)

    def get_paginator(self, operation: str) -> SimpleNamespace:
        return SimpleNamespace(paginate=partial(self._pages, operation))

    def _pages(self, operation: str, **request: Any) -> Iterator[dict[str, Any]]:
        """Only DynamoDB's answers are ever long enough for a second page."""
        if size := request.pop("PaginationConfig", {}).get("PageSize"):
            request["Limit"] = size
        while True:
            page = self._send(operation, request)
            yield page
            if "LastEvaluatedKey" not in page:
                return
            request = request | {"ExclusiveStartKey": page["LastEvaluatedKey"]}
