"""`ui`: the read-only page."""

import secrets
import signal
import threading
import webbrowser
from typing import Annotated

import typer

from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import LOOPBACK, Stack

UiPort = Annotated[
    int, typer.Option(min=0, max=65535, show_default=False, help="The page's port. Default: any.")
]
NoBrowser = Annotated[bool, typer.Option("--no-browser", help="Only print the page's URL.")]


def ui(stack: Stack, ui_port: UiPort = 0, no_browser: NoBrowser = False) -> None:
    """Open a page with the timeline, the flags and health."""
    # No other command should wait for Flask to load.
    from flagwire_cli.page.app import create
    from flagwire_cli.serving import serve

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    token = secrets.token_urlsafe(32)
    with serve(LOOPBACK, ui_port, create(stack, token), "--ui-port") as port:
        url = f"http://{LOOPBACK}:{port}/?token={token}"
        print(url, flush=True)
        terminal.note("Anyone on this machine who has that URL can read your events. Ctrl-C stops.")
        if not no_browser:
            # A text-mode browser would not return until it is closed.
            threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()
        while not stop.wait(0.2):
            pass
