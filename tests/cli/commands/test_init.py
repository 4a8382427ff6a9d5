"""`init`, from the checkout. tests/e2e/test_init.py installs it, and builds what it writes."""

import os
import tomllib
from pathlib import Path

import pytest

from flagwire_cli.local import template
from flagwire_cli.project import bundle


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def contents(folder):
    return {file: file.read_bytes() for file in Path(folder).rglob("*") if file.is_file()}


def test_it_writes_all_that_the_template_names_and_says_what_is_next(command):
    result = command("init", "my flags/prod")
    assert result.code == 0
    assert result.out.splitlines()[-3:] == [
        "  cd 'my flags/prod'",
        "  sam build && sam deploy",
        "  flagwire connect VENDOR",
    ]
    folder = Path("my flags/prod")
    for function in template.functions():
        assert (folder / function.properties["CodeUri"] / "app.py").is_file()
    layer = folder / template.properties("CoreLayer")["ContentUri"]
    for name in ("Makefile", "build.py", "requirements.txt", "flagwire/webhook/handler.py"):
        assert (layer / name).read_bytes() == (bundle.ROOT / "layers/core" / name).read_bytes()
    assert list(folder.rglob("__pycache__")) == []
    assert os.access(folder / "examples/generic/send.sh", os.X_OK)
    assert ".aws-sam/" in (folder / ".gitignore").read_text()


def test_it_goes_beside_other_files_and_a_second_run_only_fills_gaps(command):
    Path(".gitignore").write_text("mine\n")
    assert "  cd " not in command("init").out
    whole = contents(".")
    assert whole[Path(".gitignore")] == b"mine\n"
    assert "nothing was written" in command("init").out
    Path("template.yaml").unlink()
    assert "Wrote 1 file to" in command("init").out
    assert contents(".") == whole


@pytest.mark.parametrize(
    "name", ["samconfig.toml", "template.yml", "functions", "layers/core/flagwire/signatures.py"]
)
def test_one_file_in_the_way_stops_it_all(command, name):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text("mine")
    result = command("init")
    assert (result.code, result.out) == (1, "")
    assert f"already has its own {name}, so nothing was written" in result.err
    assert contents(".") == {Path(name): b"mine"}


def test_it_does_not_write_through_a_broken_link(command):
    Path("template.yaml").symlink_to("elsewhere.yaml")
    assert command("init").code == 1
    assert contents(".") == {}


@pytest.mark.parametrize(
    ("folder", "said"), [("notes", "notes is not a folder"), ("notes/flags", "cannot write notes")]
)
def test_a_file_is_no_folder(command, folder, said):
    Path("notes").write_text("mine")
    result = command("init", folder)
    assert (result.code, said in result.err) == (1, True)


def test_it_names_a_tool_that_is_missing(command, monkeypatch):
    monkeypatch.setenv("PATH", "")
    result = command("init")
    assert (result.code, "needs the AWS SAM CLI" in result.err) == (0, True)


def test_the_wheel_holds_every_part():
    settings = tomllib.loads((bundle.ROOT / "pyproject.toml").read_text())
    included = settings["tool"]["hatch"]["build"]["targets"]["wheel"]["force-include"]
    assert included == {part: f"flagwire_cli/bundled/{part}" for part in bundle.PARTS}
