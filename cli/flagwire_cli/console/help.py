"""`--help`, with the commands grouped by task."""

from typing import Any

from typer.core import TyperGroup

TASKS = {
    "Try it without AWS": ("demo", "local"),
    "Set it up": ("init", "connect", "connections", "disconnect", "send"),
    "See what changed": ("ui", "events", "flags", "history"),
    "Tidy up": ("stale", "compare"),
    "Go further": ("sync", "forward"),
    "Find and repair faults": ("doctor", "replay", "retry"),
}


class ByTask(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for task, names in TASKS.items():
            with formatter.section(task):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(200))
                        for name in names
                    ]
                )
