"""`init`: the SAM project, with no clone."""

import shlex
import shutil
from pathlib import Path
from typing import Annotated

import typer

from flagwire_cli.console import terminal
from flagwire_cli.console.terminal import count, say
from flagwire_cli.project import writing

# What building and deploying run, and what to call each.
_TOOLS = {"sam": "the AWS SAM CLI", "make": "make", "python3": "python3"}


def init(
    folder: Annotated[
        Path, typer.Argument(metavar="[FOLDER]", help="Default: this folder.", show_default=False)
    ] = Path(),
) -> None:
    """Write the SAM project, ready to deploy. It overwrites nothing."""
    if written := writing.write(folder):
        say(f"Wrote {count(written, 'file')} to {folder.resolve()}. The manual is in docs/.")
    else:
        say(f"{folder.resolve()} already holds this project, so nothing was written.")
    for program, title in _TOOLS.items():
        if shutil.which(program) is None:
            terminal.note(f"The next step needs {title}, which is not on your PATH.")
    say("Next, deploy it with your AWS credentials, and connect your vendor:")
    if folder.resolve() != Path.cwd():
        # `cd` would take a name that starts with a dash for an option.
        shown = f"./{folder}" if str(folder).startswith("-") else str(folder)
        say(f"  cd {shlex.quote(shown)}", "bold")
    say("  sam build && sam deploy", "bold")
    say("  flagwire connect VENDOR", "bold")
