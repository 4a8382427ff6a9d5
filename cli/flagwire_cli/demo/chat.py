"""The demo's Slack channel: a server on loopback, which the real forward function posts to."""

import html
import queue
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from werkzeug.wrappers import Request, Response

from flagwire.destination_kit.kind import Address
from flagwire.forward import destination
from flagwire.forward.destination import Destination, Filters
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import LOOPBACK, Stack
from flagwire_cli.problem import Problem
from flagwire_cli.serving import serve

WAIT_SECONDS = 60
_LINK = re.compile(r"<[^|>]*\|([^>]*)>")

Message = dict[str, Any]


class Channel:
    def __init__(self, url: str, messages: queue.Queue[Message]) -> None:
        self._url = url
        self._messages = messages

    def hear_of_switching_off(self, stack: Stack, vendor: str) -> None:
        """Store the destination, as `flagwire forward add slack` would."""
        filters = Filters(types=("flag.disabled",), vendors=(vendor,))
        value = Destination("slack", Address(self._url), filters).dump()
        path = destination.path(stack.settings.stack, "slack")
        parameters.put(stack, path, value, overwrite=False)

    def next_message(self) -> list[str]:
        """Wait for a message, and return the lines that Slack would show."""
        try:
            message = self._messages.get(timeout=WAIT_SECONDS)
        except queue.Empty:
            raise Problem("a message should have reached the stand-in for Slack") from None
        lines: list[str] = []
        for block in message["blocks"]:
            parts = [block["text"]] if "text" in block else block.get("elements", [])
            lines += " · ".join(map(_shown, parts)).splitlines()
        return lines


def _shown(part: dict[str, str]) -> str:
    """A link is shown by its label, as `[Open]`."""
    return html.unescape(_LINK.sub(r"[\1]", part["text"]))


@contextmanager
def channel() -> Iterator[Channel]:
    messages: queue.Queue[Message] = queue.Queue()

    @Request.application
    def receive(request: Request) -> Response:
        messages.put(request.get_json(force=True))
        return Response("ok")

    with serve(LOOPBACK, 0, receive) as port:
        yield Channel(f"http://{LOOPBACK}:{port}", messages)
