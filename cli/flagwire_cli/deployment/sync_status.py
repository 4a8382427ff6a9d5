"""How each connection's sync is going, for `sync add`, `sync list` and `doctor`."""

from collections.abc import Collection, Iterator
from typing import Any

from flagwire.sync import source as sources
from flagwire.sync.checkpoint import Checkpoint
from flagwire.sync.visibility import View
from flagwire_cli.console.terminal import count, say, when
from flagwire_cli.deployment.stack import Stack

MAX_NAMES = 20


def rows(stack: Stack) -> Iterator[dict[str, Any]]:
    """A row for each synced connection, as `sync list --json` prints it."""
    for vendor, name, source in sources.load(stack.aws, stack.settings.stack):
        source_id = source.id if source else ""
        checkpoint = Checkpoint.recall(stack.statuses, f"{vendor}/{name}", source_id)
        yield {
            "vendor": vendor,
            "connection": name,
            "api_url": source and source.api_url,
            "projects": list(source.projects) if source else [],
            "elsewhere": bool(source and source.is_synced_elsewhere),
            "synced_at": checkpoint.synced_at,
            "flags": checkpoint.flags,
            "recovered": checkpoint.recovered,
            "vanished": checkpoint.vanished,
            "alarm": checkpoint.alarm if source else "its parameter is malformed",
            "problem": checkpoint.problem,
            "note": checkpoint.note,
        }


def in_words(row: dict[str, Any]) -> str:
    if not row["synced_at"]:
        return "has not finished a sync yet"
    return (
        f"last synced at {when(row['synced_at'])}; {count(row['flags'], 'flag')},"
        f" {count(row['recovered'], 'change')} recovered"
    )


def show_view(view: View) -> None:
    """Say what a token sees, since the vendor will not say that it is restricted."""
    if view:
        say("The token sees:")
    unseen = []
    for title, project in sorted(view.items()):
        say(f"  {title}: {_some_of(project.environments) or 'no environment, or no flag in any'}")
        if project.unseen_environments:
            unseen.append(f"  {title}, environments: {_some_of(project.unseen_environments)}")
        if project.unseen_flags:
            unseen.append(f"  {title}, flags: {_some_of(project.unseen_flags)}")
    if unseen:
        say("These are hidden from it, or deleted. They stay as their webhooks left them:")
    for line in unseen:
        say(line)
    owed = {each for project in view.values() for each in project.told_otherwise}
    if owed:
        say("Followers were told the opposite of these, so each will be published as a switch:")
        say(f"  {_some_of(owed)}")


def _some_of(names: Collection[str]) -> str:
    shown = ", ".join(sorted(names)[:MAX_NAMES])
    return f"{shown} and {len(names) - MAX_NAMES:,} more" if len(names) > MAX_NAMES else shown
