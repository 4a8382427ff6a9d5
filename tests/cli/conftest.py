import io
import json
import sys
from typing import NamedTuple

import pytest

from flagwire_cli.main import main
from tests.support.processes import Local, Running


class Result(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        return [json.loads(line) for line in self.out.splitlines()]

    @property
    def words(self):
        return " ".join(self.out.split())


@pytest.fixture(scope="module")
def local(tmp_path_factory):
    """One `flagwire local` for each test file."""
    running = Local(tmp_path_factory.mktemp("local"))
    yield running
    running.process.kill()
    running.process.wait()


@pytest.fixture
def start():
    """Starts `flagwire` as a process, or `flagwire local` when given a folder."""
    started = []

    def run(*arguments, folder=None, **options):
        started.append(Local(folder, **options) if folder else Running(*arguments, **options))
        return started[-1]

    yield run
    for running in started:
        running.process.kill()
        running.process.wait()


@pytest.fixture
def command(monkeypatch, capsys):
    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "argv", ["flagwire", *map(str, arguments)])
        piped = stdin if isinstance(stdin, bytes) else stdin.encode()
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(piped), "utf-8"))
        with pytest.raises(SystemExit) as stopped:
            main()
        return Result(stopped.value.code, *capsys.readouterr())

    return run


@pytest.fixture
def flagwire(command, local):
    return lambda *arguments, **options: command(*arguments, *local.options, **options)
