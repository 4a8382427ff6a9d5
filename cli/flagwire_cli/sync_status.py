"""How each connection's sync is going, for `sync list` and `doctor`."""

from collections.abc import Iterator
from typing import Any

from flagwire.sync import source
from flagwire.sync.memory import Memory
from flagwire_cli.stack import Stack
from flagwire_cli.terminal import count, when


def rows(stack: Stack) -> Iterator[dict[str, Any]]:
    for vendor, name, found in source.load(stack.aws, stack.settings.stack):
        memory = Memory.recall(stack.statuses, f"{vendor}/{name}", found.id if found else "")
        yield {
            "vendor": vendor,
            "connection": name,
            "api_url": found and found.api_url,
            "projects": list(found.projects) if found else [],
            "synced_at": memory.synced_at,
            "flags": memory.flags,
            "recovered": memory.recovered,
            "vanished": memory.vanished,
            "alarm": memory.alarm if found else "its parameter is malformed",
            "problem": memory.problem,
            "note": memory.note,
        }


def in_words(row: dict[str, Any]) -> str:
    if not row["synced_at"]:
        return "has not finished a sync yet"
    return (
        f"last synced at {when(row['synced_at'])}; {count(row['flags'], 'flag')},"
        f" {count(row['recovered'], 'change')} recovered"
    )
