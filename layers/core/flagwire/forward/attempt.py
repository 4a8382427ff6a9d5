"""One try at sending one event, and what the service's answer means."""

from enum import Enum, auto
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from flagwire import destinations
from flagwire.destination_kit.kind import Address, Sending
from flagwire.forward.destination import Destination
from flagwire.model.event import Event
from flagwire.model.text import one_line, without_urls
from flagwire.runtime import clock, https
from flagwire.runtime.deadline import Deadline

TIMEOUT_SECONDS = 15.0
MAX_ANSWER_BYTES = 16 * 1024


class Result(Enum):
    SENT = auto()
    TRY_AGAIN = auto()
    REFUSED = auto()


class Attempt(NamedTuple):
    result: Result
    # The service's status and words, with no secret in them.
    answer: str
    retry_after: float | None = None
    is_hanging: bool = False


def attempt(destination: Destination, event: Event, id_: str) -> Attempt:
    address = destination.address
    try:
        post = destinations.load(destination.kind).post(Sending(event, address, id_, clock.now()))
    except Exception as error:
        return Attempt(
            Result.REFUSED, f"flagwire could not write the message ({type(error).__name__})"
        )
    headers = {"Content-Type": "application/json", **post.headers}
    try:
        limit = Deadline(TIMEOUT_SECONDS)
        reply = https.request("POST", address.url, headers, post.body, limit, MAX_ANSWER_BYTES)
    except https.Failed as failure:
        return Attempt(
            Result.TRY_AGAIN, str(failure), is_hanging=isinstance(failure, https.TimedOut)
        )
    if 200 <= reply.status < 300:
        result = Result.SENT
    else:
        is_passing = reply.status in (408, 425, 429) or reply.status >= 500
        result = Result.TRY_AGAIN if is_passing else Result.REFUSED
    words = _without_secrets(reply.body.decode(errors="replace"), address)
    return Attempt(result, f"{reply.status} {words}".strip(), reply.retry_after)


def _without_secrets(text: str, address: Address) -> str:
    """A service may quote the request, and any part of its URL can be the secret."""
    url = urlsplit(address.url)
    parts = [
        *address.key.replace(":", " ").split(),
        address.key.removeprefix("whsec_"),
        *url.path.split("/"),
        *(pair.partition("=")[2] for pair in url.query.split("&")),
        *(value for _, value in parse_qsl(url.query)),
        url.hostname or "",
    ]
    text = without_urls(text) or ""
    for part in sorted(parts, key=len, reverse=True):
        if len(part) >= 6 or part == address.key != "":
            text = text.replace(part, "[hidden]")
    return one_line(text, 300)
