"""The present time. Pure code is handed a time instead of reading this."""

from datetime import UTC, datetime


def now() -> datetime:
    return datetime.now(UTC)
