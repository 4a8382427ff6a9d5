"""What a vendor's `api` module exports: the calls that list its flags, and how to read answers.

Sync makes `Reader.first`, and hands the answer to `Reader.read`. That gives a `Page`, with what was
found and the calls to make next. The listing is whole when no call is left.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from datetime import datetime
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from flagwire.model.change import Named
from flagwire.vendor_kit.api import Api, ApiError
from flagwire.vendor_kit.payload import as_text
from flagwire.vendor_kit.registering import Registered, Wanted


class Project(NamedTuple):
    """A project, as the vendor's API lists it."""

    # What the vendor's webhooks give as `vendor_ids.project`. "" stands for flags in no project.
    id: str
    # The project as those webhooks name it, so that events and state agree.
    named: Named = Named()
    # What people call it, for --project.
    title: str | None = None


class ListedEnvironment(NamedTuple):
    """A flag in one environment."""

    environment: Named
    enabled: bool | None
    value: Any = None


class ListedFlag(NamedTuple):
    """A flag as one answer shows it, which may be in only some of its environments."""

    project: str
    key: str
    served: Sequence[ListedEnvironment]
    archived: bool
    created_at: datetime | None = None
    name: str | None = None
    id: str | None = None
    # Whether it was on when it was made, in each environment that there was then.
    started_enabled: bool | None = None


class Call(NamedTuple):
    """A GET that is still to be made. It is all JSON, so that a later run can make it."""

    kind: Literal["projects", "environments", "flags", "archive", "log", "webhooks"]
    path: str
    query: Mapping[str, Any] = {}
    # The one project that it is about, if any.
    project: str | None = None
    # Anything else that the vendor's `read` needs in order to understand the answer.
    context: Any = None
    # How many pages came before this one, and a digest of the last: see `paging`.
    pages_read: int = 0
    previous_page: str | None = None
    # Its project makes every new flag start switched off.
    starts_off: bool = False


class Page(NamedTuple):
    """What one answer holds."""

    # What to call next, before anything that was already waiting.
    calls: Sequence[Call] = ()
    projects: Sequence[Project] = ()
    flags: Sequence[ListedFlag] = ()
    # Environments of the call's project. A project with no flag yet shows them in no other way.
    environments: Sequence[Named] = ()


class LogEntry(NamedTuple):
    """Something in a vendor's log for which it would have sent a webhook."""

    id: str
    time: datetime
    projects: Collection[str]
    # Gives what the webhook's body would have been.
    body: Callable[[], Any]


class LogWindow(NamedTuple):
    """The span of a vendor's log that sync wants to read."""

    since: datetime
    until: datetime
    # The URL that the connection's webhook has at the vendor.
    webhook_url: str
    # Called with each sentence that the user should see about how this log is read.
    on_note: Callable[[str], None] = lambda note: None

    @property
    def is_empty(self) -> bool:
        """True in a connection's first minute. `Reader.log` then only calls `on_note`."""
        return self.until <= self.since


class Reader(NamedTuple):
    """How to sync one vendor, and how to make its webhook."""

    # The hosted service's root. None where every customer has their own.
    api_url: str | None
    # The forms of Authorization header that a token may need, with `{}` for the token.
    authorizations: tuple[str, ...]
    first: Call
    # Pure. Raises ApiError if the answer is not a listing, which must never pass for an empty one.
    read: Callable[[Call, Any], Page]
    headers: Mapping[str, str] = {}
    # Whether a listing shows each flag's value, and not only whether it is on.
    has_values: bool = False
    # Looks up the id that the vendor's webhooks give as `vendor_ids.account`.
    account: Callable[[Api], str] | None = None
    # Yields the window's log entries, newest first. It may yield some from outside the window too.
    log: Callable[[Api, LogWindow], Iterator[LogEntry]] | None = None
    # Makes or updates the webhook with this URL and secret. True when it was made.
    register: Callable[[Api, str, str], bool] | None = None
    # The call that takes the place of a failed one on an older server, if there is one.
    fall_back: Callable[[Call, ApiError], Call | None] | None = None
    # As `register`, but it lets the user choose, and says what it did.
    set_up: Callable[[Api, Wanted], Registered] | None = None
    # Whether a token can reach several organisations, so that `Wanted.choose` is asked.
    has_organisations: bool = False
    # The hosted service's separate instances, by name, where a token works on only one.
    instances: Mapping[str, str] = {}

    def fetch(self, api: Api, call: Call) -> Page:
        """Make one call and read its answer, asking in an older way if the server needs that."""
        try:
            answer = api.get(call.path, call.query)
        except ApiError as error:
            older = self.fall_back(call, error) if self.fall_back else None
            if older is None:
                raise
            return self.fetch(api, older)
        return self.read(call, answer)


def objects_in(answer: Any, name: str | None, path: str) -> list[dict[str, Any]]:
    """The objects listed under `name`, or in an answer that is itself a list. Or else ApiError."""
    items = answer.get(name) if name and isinstance(answer, dict) else answer
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise ApiError(f"GET {path} did not give the list that this vendor's API does", 200)
    return items


def required(item: Mapping[str, Any], name: str, path: str) -> str:
    """The text of a field that every listed item must have. Without it, this raises ApiError."""
    if text := as_text(item.get(name)):
        return text
    raise ApiError(f"GET {path} listed something with no {name}", 200)


def segment(text: str) -> str:
    """A vendor's id, escaped so that it stays one segment of a URL's path."""
    return quote(text, safe="").replace("..", "%2E%2E")


def next_page(call: Call, count: int) -> Call:
    """The next page of a listing that goes by offset."""
    return call._replace(query={**call.query, "offset": call.query.get("offset", 0) + count})
