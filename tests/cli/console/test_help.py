import os
import subprocess
import tomllib

import typer

from flagwire_cli.console.help import TASKS
from flagwire_cli.main import app
from flagwire_cli.project.bundle import ROOT
from tests.support.processes import COMMAND


def test_help_has_each_command_under_one_task(command):
    listed = [name for names in TASKS.values() for name in names]
    assert sorted(listed) == sorted(typer.main.get_command(app).commands)
    assert "See what changed: ui Open a page" in command("--help").words


def test_the_version_is_the_projects(command):
    version = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["version"]
    assert command("--version") == (0, f"flagwire {version}\n", "")


def test_the_shell_completes_commands_vendors_and_types():
    def completions(line):
        words = {"COMP_WORDS": line, "COMP_CWORD": str(line.count(" "))}
        environment = os.environ | words | {"_FLAGWIRE_COMPLETE": "complete_bash"}
        return subprocess.check_output(COMMAND, env=environment, text=True).split()

    assert completions("flagwire hi") == ["history"]
    assert completions("flagwire connect la") == ["launchdarkly"]
    assert completions("flagwire events --type flag.di") == ["flag.disabled"]
