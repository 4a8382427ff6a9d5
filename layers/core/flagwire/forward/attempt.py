"""One try at one request to a destination, and what the service's answer means."""

from enum import Enum, auto
from typing import NamedTuple
from urllib.parse import parse_qsl, urlsplit

from flagwire import destinations
from flagwire.destination_kit import groups
from flagwire.destination_kit.groups import Group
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
    # Only release 1.1's `Courier` reads this.
    is_hanging: bool = False
    # A refusal that may be of this one body, and not of the address or the secret.
    blames_the_body: bool = False


def attempt(destination: Destination, event: Event, id_: str) -> Attempt:
    return of_group(destination, [Sending(event, destination.address, id_, clock.now())])


def of_group(destination: Destination, group: Group) -> Attempt:
    address, kind = destination.address, destinations.load(destination.kind)
    try:
        post = groups.post(group, kind)
    except Exception as error:
        reason = f"flagwire could not write the message ({type(error).__name__})"
        return Attempt(Result.REFUSED, reason, blames_the_body=True)
    headers = {"Content-Type": "application/json", **post.headers}
    try:
        limit = Deadline(TIMEOUT_SECONDS)
        reply = https.request("POST", address.url, headers, post.body, limit, MAX_ANSWER_BYTES)
    except https.Failed as failure:
        is_hanging = isinstance(failure, https.TimedOut)
        return Attempt(Result.TRY_AGAIN, str(failure), is_hanging=is_hanging)
    text, status = reply.body.decode(errors="replace"), reply.status
    if _result_of(status) is Result.SENT:
        status = kind.failure_in(text) or status
    answer = f"{reply.status} {_without_secrets(text, address)}".strip()
    return Attempt(
        _result_of(status), answer, reply.retry_after, blames_the_body=status in (400, 413)
    )


def _result_of(status: int) -> Result:
    if 200 <= status < 300:
        return Result.SENT
    is_passing = status in (408, 425, 429) or status >= 500
    return Result.TRY_AGAIN if is_passing else Result.REFUSED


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
