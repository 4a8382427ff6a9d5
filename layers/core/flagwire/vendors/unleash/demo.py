"""Just enough of Unleash for `flagwire demo`: one flag's model-written webhooks, and its API."""

import json
from datetime import datetime
from typing import Any

from flagwire.model.times import stamp


class Unleash:
    def __init__(self, project: str, flag: str) -> None:
        self._project, self._flag = project, flag
        self._enabled = False
        self._log: list[dict[str, Any]] = []

    def switch(self, who: str, at: datetime) -> bytes:
        """Switch the flag in production, and return the webhook's body."""
        self._enabled = not self._enabled
        event = {
            "id": len(self._log) + 1,
            "type": f"feature-environment-{'enabled' if self._enabled else 'disabled'}",
            "createdBy": who,
            "createdAt": stamp(at),
            "featureName": self._flag,
            "project": self._project,
            "environment": "production",
        }
        self._log.insert(0, event)
        return json.dumps(event).encode()

    def answer(self, path: str, offset: int) -> dict[str, Any] | None:
        """The answer to a GET, or None for a route that this does not have."""
        flag = {
            "name": self._flag,
            "environments": [{"name": "production", "enabled": self._enabled}],
        }
        answers: dict[str, dict[str, Any]] = {
            "projects": {"projects": [{"id": self._project}]},
            f"projects/{self._project}/features": {"features": [flag]},
            "search/features": {"features": [], "total": 0},
            "search/events": {"events": self._log[offset:]},
        }
        return answers.get(path.removeprefix("/api/admin/"))
