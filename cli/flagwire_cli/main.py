"""The command line's entry point."""

import io
import sys
from collections.abc import Callable
from importlib import metadata
from typing import Annotated

import typer
from botocore.exceptions import BotoCoreError, ClientError

from flagwire_cli.commands import (
    compare,
    connect,
    demo,
    doctor,
    events,
    flags,
    forward,
    init,
    local,
    replay,
    retry,
    send,
    stale,
    sync,
    ui,
)
from flagwire_cli.console import terminal
from flagwire_cli.console.help import ByTask
from flagwire_cli.options import with_shared_options
from flagwire_cli.problem import Problem, explain

app = typer.Typer(
    help="Feature-flag webhooks as verified, stored EventBridge events.",
    no_args_is_help=True,
    # A traceback's local variables would include secrets.
    pretty_exceptions_enable=False,
    cls=ByTask,
    context_settings={"help_option_names": ["-h", "--help"]},
    rich_markup_mode=None,
)
for command in (
    demo.demo,
    local.local,
    init.init,
    connect.connect,
    connect.connections,
    connect.disconnect,
    send.send,
    doctor.doctor,
    ui.ui,
    events.events,
    events.history,
    flags.flags,
    stale.stale,
    replay.replay,
    retry.retry,
):
    app.command()(with_shared_options(command))
app.command(cls=compare.ExitsAsDiffDoes)(with_shared_options(compare.compare))


def _show_version(is_asked: bool) -> None:
    if is_asked:
        terminal.say(f"flagwire {metadata.version('flagwire')}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    pass


def _group(name: str, purpose: str, *commands: Callable[..., None]) -> None:
    group = typer.Typer(help=purpose, no_args_is_help=True)
    for subcommand in commands:
        # `list_` is the command `list`.
        group.command(subcommand.__name__.rstrip("_"))(with_shared_options(subcommand))
    app.add_typer(group, name=name)


_group(
    "sync",
    "Import flags from vendors' APIs, and recover lost webhooks.",
    *(sync.add, sync.list_, sync.run, sync.remove),
)
_group(
    "forward",
    "Send changes to chat, graphs and signed webhooks.",
    *(forward.add, forward.list_, forward.test, forward.retry, forward.remove),
)


def main() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="flagwire")
    except (Problem, BotoCoreError, ClientError) as error:
        terminal.note(f"flagwire: {explain(error)}")
        sys.exit(1)
