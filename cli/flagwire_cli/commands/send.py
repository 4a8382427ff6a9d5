"""`send`: prove the whole path with one signed request."""

import time
from pathlib import Path
from typing import Annotated

import typer
from botocore.exceptions import BotoCoreError, ClientError

from flagwire.model.event import Event
from flagwire.pipeline.translate import PING
from flagwire.runtime import clock
from flagwire.runtime.deadline import Deadline
from flagwire.storage import events as stored_events
from flagwire.storage.connections import MIN_REFRESH_SECONDS
from flagwire_cli.console import terminal
from flagwire_cli.deployment import advice, parameters, sender
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.options import VendorArgument, connection_name
from flagwire_cli.problem import Problem, explain
from flagwire_cli.project import samples
from flagwire_cli.reading import queries


def send(
    stack: Stack,
    vendor: VendorArgument,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="A vendor's body, or a file in events/.")
    ] = None,
    connection: Annotated[
        str, typer.Option(callback=connection_name, help="The connection to send through.")
    ] = "default",
    url: Annotated[
        str | None, typer.Option(help="The API's address, if not the stack's own.")
    ] = None,
    timeout: Annotated[float, typer.Option(min=0, help="Seconds to wait for the bus.")] = 90,
) -> None:
    """Sign and post a ping or FILE, and follow it to the bus.

    A ping fires no flag rule. A FILE is a real event: rules fire and flag state changes.
    Neither shows that the vendor has the right secret, so `doctor` counts neither as a delivery.
    """
    try:
        body = samples.body_in(file.read_bytes()) if file else PING
    except OSError as error:
        raise Problem(f"cannot read {file}: {error.strerror}") from None
    stored = parameters.read(stack, vendor, connection)
    if not stored or not stored.secrets:
        connect = advice.command(stack, f"flagwire connect {vendor} {connection}")
        raise Problem(f"no secret is set: run `{connect}`")

    if len(stored.secrets) > 1:
        _wait_for_new_secret(stack, vendor, connection)
    signed = sender.sign(vendor, body, stored.secrets[0])
    reply = sender.post(url or stack.api_url, vendor, connection, signed)
    if reply.code == 401:
        terminal.note(f"Refused. A new secret can take {MIN_REFRESH_SECONDS} seconds; waiting.")
        time.sleep(MIN_REFRESH_SECONDS)
        reply = sender.post(url or stack.api_url, vendor, connection, signed)
    answer = f"{reply.code} {reply.status}" + (f": {reply.reason}" if reply.reason else "")
    if reply.code != 200 or not (reply.ids or reply.status == "ignored"):
        raise Problem(f"answered {answer}")
    terminal.say(f"Answered {answer}")
    # A duplicate's ids are those of earlier events, which may be the vendor's own.
    if file and reply.ids and reply.status != "duplicate":
        _mark_as_sent_by_hand(stack, reply.ids)

    deadline = Deadline(timeout)
    for event_id in reply.ids:
        terminal.show_event(_wait_until_published(stack, event_id, deadline))
    if reply.ids:
        terminal.say(f"{terminal.count(len(reply.ids), 'event')} stored and published.")


def _mark_as_sent_by_hand(stack: Stack, event_ids: list[str]) -> None:
    """Keep `doctor` from taking these events for the vendor's. It knows a ping by its name."""
    try:
        stored = filter(None, (queries.event(stack, event_id) for event_id in event_ids))
        received_at = {event.id: event.received_at for event in stored}
        # A batch can repeat some earlier events. Ours came last, or are not stored yet.
        ours = max(received_at.values(), default="")
        for event_id in event_ids:
            if received_at.get(event_id, ours) == ours:
                stack.sent_by_hand.add(event_id)
    except (BotoCoreError, ClientError) as error:
        terminal.note(f"`doctor` will take this for the vendor's delivery, since {explain(error)}.")


def _wait_for_new_secret(stack: Stack, vendor: str, connection: str) -> None:
    """Wait until the vendor's function may read a secret that was rotated a moment ago.

    A request sent any sooner would show in `doctor` as a wrong signature.
    """
    if changed_at := parameters.changed_at(stack, vendor, connection):
        age = (clock.now() - changed_at).total_seconds()
        time.sleep(min(max(0, MIN_REFRESH_SECONDS - age), MIN_REFRESH_SECONDS))


def _wait_until_published(stack: Stack, event_id: str, deadline: Deadline) -> Event:
    while True:
        item = queries.item(stack, event_id)
        # An item has `due` for as long as its event is pending.
        if item and "due" not in item:
            return stored_events.event_in(item)
        if deadline.passed:
            stage = "published" if item else "stored"
            doctor = advice.command(stack, "flagwire doctor")
            raise Problem(f"event {event_id} is not {stage} yet: run `{doctor}`")
        time.sleep(0.25)
