"""From an install to a first Slack message, as the README says, and outside the checkout."""

import os
import shutil
import sys
from pathlib import Path

import pytest

from flagwire_cli.project import bundle
from flagwire_cli.project.bundle import ROOT
from tests.e2e.emulator import eventually
from tests.support.receiver import Receiver

BIN = Path(sys.executable).parent
PIP = (sys.executable, "-m", "pip", "--quiet", "--disable-pip-version-check")


@pytest.fixture(scope="module")
def repository(aws, tmp_path_factory):
    """A repository that holds what this checkout would commit, so a file that git ignores fails."""
    folder = tmp_path_factory.mktemp("repository")
    listed = aws.run("git", "ls-files", "-z", "--cached", "--others", "--exclude-standard")
    for name in filter(None, listed.split("\0")):
        if (ROOT / name).is_file() and not name.startswith("tests/"):
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copy(ROOT / name, folder / name)
    settings = ("-c", "user.name=test", "-c", "user.email=test@example.com")
    for words in ("init", "add .", "commit --no-gpg-sign --no-verify --message=all"):
        aws.run("git", *settings, *words.split(), cwd=folder)
    return folder


@pytest.fixture(scope="module")
def from_git(aws, repository, tmp_path_factory):
    """The command, in an environment that holds only what pip installs with it, and no extra."""
    venv = tmp_path_factory.mktemp("venv")
    aws.run(sys.executable, "-m", "venv", "--without-pip", venv)
    url = f"git+file://localhost{repository}"
    aws.run(*PIP, "--python", venv / "bin/python", "install", "--no-compile", url, cwd=venv)
    return venv / "bin/flagwire"


@pytest.fixture(scope="module")
def project(aws, from_git, tmp_path_factory):
    parent = tmp_path_factory.mktemp("home")
    assert "sam build && sam deploy" in aws.run(from_git, "init", "my flags", cwd=parent)
    return parent / "my flags"


def contents(folder):
    files = (file for file in folder.rglob("*") if file.is_file() and ".aws-sam" not in file.parts)
    return {file.relative_to(folder): file.read_bytes() for file in files}


def test_an_install_from_git_writes_the_checkouts_own_files(project):
    written = contents(project)
    del written[Path(".gitignore")]
    assert written == {path: (ROOT / path).read_bytes() for path in bundle.files()}


def test_an_install_from_a_wheel_writes_the_same_project(aws, repository, project, tmp_path):
    """So the one build below serves for both. This install borrows the tests' dependencies."""
    aws.run(BIN / "hatchling", "build", "-t", "wheel", "-d", tmp_path, cwd=repository)
    [wheel] = tmp_path.glob("*.whl")
    site = tmp_path / "site"
    aws.run(*PIP, "install", "--no-deps", "--target", site, wheel, cwd=tmp_path)
    python = ("env", f"PYTHONPATH={site}", sys.executable)
    where = "import flagwire_cli.project.bundle as b; print(*b.files().values(), sep='\\n')"
    sources = aws.run(*python, "-c", where, cwd=tmp_path).splitlines()
    assert all(source.startswith(f"{site}{os.sep}") for source in sources)

    aws.run(*python, site / "bin/flagwire", "init", "flags", cwd=tmp_path)
    assert contents(tmp_path / "flags") == contents(project)


def test_the_project_builds_and_deploys_and_a_change_reaches_slack(aws, from_git, project):
    def flagwire(*arguments, stdin=""):
        return aws.run(from_git, *arguments, stdin=stdin, cwd=project)

    aws.sam("build", cwd=project)
    aws.sam("deploy", cwd=project)
    aws.add_routes()
    connected = flagwire("connect", "launchdarkly", stdin="a secret\n")
    assert "flagwire forward add slack" in connected.splitlines()[-1]

    slack = Receiver()
    try:
        flagwire("forward", "add", "slack", stdin=slack.url)
        sample = "events/launchdarkly/flag-off.json"
        flagwire("send", "launchdarkly", sample, "--url", aws.api_url())
        [message] = eventually(lambda: slack.taken, "the message")
    finally:
        slack.close()
    assert "turned off express-checkout in production" in message.json["text"]
