"""A real Chromium, on the page that the real command serves."""

import os
import shutil
import subprocess
from contextlib import contextmanager
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

from tests.support.processes import COMMAND, Local

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-quic"]


def fits(page):
    return page.evaluate("document.documentElement.scrollWidth <= innerWidth")


@contextmanager
def serving(*arguments):
    command = [*COMMAND, *arguments, "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as process:
        try:
            yield process.stdout.readline().strip()
        finally:
            process.terminate()
    assert process.returncode == 0


@pytest.fixture(scope="session")
def week():
    with serving("demo", "--ui") as url:
        yield url


@pytest.fixture
def empty(tmp_path):
    """A gateway that has heard nothing, and its page's URL."""
    local = Local(tmp_path)
    try:
        with serving("ui", *local.options) as url:
            yield local, url
    finally:
        local.process.kill()
        local.process.wait()


@pytest.fixture(scope="session")
def browser():
    path = shutil.which(os.environ.get("CHROMIUM", "chromium"))
    assert path, "install Chromium, or set CHROMIUM to its path"
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=path, args=QUIET)


@pytest.fixture
def visit(browser):
    """Opens a URL. The test fails if the console is not clean, or anything else was asked for."""
    contexts, complaints = [], []

    def open_(url, width=1280, **options):
        settings = {"timezone_id": "America/New_York", "locale": "en-US"} | options
        contexts.append(browser.new_context(viewport={"width": width, "height": 800}, **settings))
        page, origin = contexts[-1].new_page(), url.partition("?")[0]
        page.set_default_timeout(15_000)
        page.on("console", lambda message: complaints.append(message.text))
        page.on("pageerror", complaints.append)
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda r: r.url.startswith(origin) or complaints.append(r.url))
        page.goto(url)
        return page

    yield open_
    for context in contexts:
        context.close()
    assert complaints == []


@pytest.fixture
def photograph():
    def take(page, name):
        if folder := os.environ.get("SCREENSHOTS"):
            page.screenshot(path=Path(folder) / f"{name}.png")

    return take
