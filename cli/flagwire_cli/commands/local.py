"""`local`: the whole gateway on this machine."""

import signal
import threading
from typing import TYPE_CHECKING, Annotated, Any

import typer

from flagwire import vendors
from flagwire.model.event import Event
from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import DEFAULT_PORT, LOOPBACK
from flagwire_cli.problem import Problem
from flagwire_cli.project.samples import LOCAL_SECRET, local_secret

if TYPE_CHECKING:
    from flagwire_cli.local.runtime import LocalStack


def local(
    port: Annotated[
        int, typer.Option(min=1, max=65534, help="The API's port. AWS's is the next.")
    ] = DEFAULT_PORT,
    as_json: Annotated[
        bool, typer.Option("--json", help="Print one EventBridge envelope a line.")
    ] = False,
    docker: Annotated[
        bool, typer.Option("--docker", help="Let containers reach AWS's port, for `sam local`.")
    ] = False,
) -> None:
    """Serve the real handlers on loopback. Prints what reaches the bus."""
    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())

    def show_log(line: str, entry: dict[str, Any]) -> None:
        if as_json:
            terminal.note(line)
        elif entry["message"] == "forward":
            terminal.note(f"{entry['destination']}: {entry.get('answer') or entry.get('fault')}")
        elif entry.get("reason") or entry.get("outcome") == "duplicate":
            outcome = ": ".join(filter(None, (entry["outcome"], entry.get("reason"))))
            terminal.note(f"{entry['vendor']}/{entry.get('connection', '?')} {outcome}")

    with local_runtime()(port, show_log, docker=docker) as running:
        terminal.note(f"Listening on {running.stack.api_url}/VENDOR/default")
        terminal.note(f"Secret: {LOCAL_SECRET} (where the URL holds it, it goes at the end)")
        for vendor in vendors.names():
            if local_secret(vendor) != LOCAL_SECRET:
                terminal.note(f"Secret for {vendor}: {local_secret(vendor)}")
        terminal.note(f"Vendors: {' '.join(vendors.names())}")
        terminal.note(f"AWS endpoint: http://{LOOPBACK}:{port + 1}. Ctrl-C stops.")
        while True:
            # Read before the events are, so that those which came just before Ctrl-C are printed.
            is_stopping = stop.is_set()
            envelopes = running.everything.take()
            for envelope in envelopes:
                if as_json:
                    terminal.json_line(envelope)
                else:
                    _show(envelope)
            if not envelopes and is_stopping:
                return
            stop.wait(0 if envelopes else 0.1)


def local_runtime() -> "type[LocalStack]":
    """Import `LocalStack` only when it is needed, since its dependencies are an optional extra."""
    try:
        from flagwire_cli.local.runtime import LocalStack
    except ModuleNotFoundError as missing:
        raise Problem(
            f"{missing.name} is missing: install flagwire with its [local] extra"
        ) from None
    return LocalStack


def _show(envelope: dict[str, Any]) -> None:
    try:
        terminal.show_event(Event.model_validate(envelope["detail"]))
    except ValueError:
        terminal.note("Something other than flagwire put an event on the bus under its name.")
