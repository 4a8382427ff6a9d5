"""LaunchDarkly's API: listing its flags and reading its log for sync, and making its webhook.

An entry in the log, fetched by itself, is the same as the body of its webhook.

https://launchdarkly.com/docs/api
"""

from collections.abc import Iterator
from functools import partial
from typing import Any

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.vendor_kit import paging
from flagwire.vendor_kit.api import Api, ApiError, OutOfTime
from flagwire.vendor_kit.payload import as_list, as_object, as_switch, as_text
from flagwire.vendor_kit.reader import (
    Call,
    ListedEnvironment,
    ListedFlag,
    LogEntry,
    LogWindow,
    Page,
    Project,
    Reader,
    objects_in,
    required,
    segment,
)
from flagwire.vendor_kit.registering import Wanted
from flagwire.vendors.launchdarkly.api import links, policy, webhooks
from flagwire.vendors.launchdarkly.webhook.entry import Touch

PAGE_SIZE = 100
ENVIRONMENTS_PER_CALL = 3
ENTRIES_PER_PAGE = 20
PROJECTS = Call("projects", "/api/v2/projects", {"limit": PAGE_SIZE})
LOG = "/api/v2/auditlog"
WEBHOOKS = webhooks.PATH


def read(call: Call, answer: Any) -> Page:
    """Projects lead to their environments, and those to their live and archived flags."""
    items = objects_in(answer, "items", call.path)
    more = links.next_page(call, answer)
    if call.kind in ("flags", "archive"):
        return Page(more, flags=[_flag(call, item) for item in items])
    keys = [required(item, "key", call.path) for item in items]
    if call.kind == "environments":
        return Page([*more, *_flag_calls(call.project or "", keys)])
    projects = [
        Project(key, Named(key), title=as_text(item.get("name")))
        for key, item in zip(keys, items, strict=True)
    ]
    return Page([*more, *map(_environments_call, keys)], projects)


def _environments_call(project: str) -> Call:
    path = f"{PROJECTS.path}/{segment(project)}/environments"
    return Call("environments", path, {"limit": PAGE_SIZE}, project)


def _flag_calls(project: str, environments: list[str]) -> Iterator[Call]:
    path = f"/api/v2/flags/{segment(project)}"
    for start in range(0, len(environments), ENVIRONMENTS_PER_CALL):
        batch = environments[start : start + ENVIRONMENTS_PER_CALL]
        query = {"env": batch, "limit": PAGE_SIZE, "sort": "creationDate"}
        yield Call("flags", path, query, project)
        yield Call("archive", path, query | {"filter": "state:archived"}, project)


def _flag(call: Call, item: dict[str, Any]) -> ListedFlag:
    configs = as_object(item.get("environments"))
    return ListedFlag(
        project=call.project or "",
        key=required(item, "key", call.path),
        served=[
            ListedEnvironment(Named(key), as_switch(as_object(configs.get(key)).get("on")))
            for key in call.query["env"]
        ],
        archived=bool(as_switch(item.get("archived"))),
        created_at=times.parse(item.get("creationDate")),
        name=as_text(item.get("name")),
    )


def account(api: Api) -> str:
    """The account's id, which a listing of flags does not give.

    The log is asked first, since its entries have the very id that webhooks do.
    """
    try:
        for entry in objects_in(api.get(LOG, {"limit": 1}), "items", LOG):
            return required(entry, "_accountId", LOG)
    except ApiError as error:
        if not error.is_lasting:
            raise
    path = "/api/v2/caller-identity"
    return required(as_object(api.get(path)), "accountId", path)


def log(api: Api, window: LogWindow) -> Iterator[LogEntry]:
    """The entries that any of our enabled webhooks would send."""
    policies = webhooks.policies(api, window)
    if window.is_empty or not policies:
        return
    is_critical = _CriticalEnvironments(api, window).is_critical
    for item in _entries_in(api, window):
        accesses = [as_object(access) for access in as_list(item.get("accesses"))]
        time, id_ = times.parse(item.get("date")), required(item, "_id", LOG)
        if time and any(
            policy.allows(statements, accesses, is_critical) for statements in policies
        ):
            projects = {Touch.parse(access.get("resource")).project for access in accesses}
            # A listed entry has no snapshots, and without them a toggle would be misread.
            body = partial(api.get, f"{LOG}/{segment(id_)}")
            yield LogEntry(id_, time, set(filter(None, projects)), body)


class _CriticalEnvironments:
    """Entries do not say which environments are critical, so each project is asked, once."""

    def __init__(self, api: Api, window: LogWindow) -> None:
        self._api, self._window = api, window
        self._by_project: dict[str, dict[str, bool | None]] = {}

    def is_critical(self, project: str, environment: str) -> bool | None:
        if project not in self._by_project:
            self._by_project[project] = self._read(project)
        answer = self._by_project[project].get(environment)
        if answer is None:
            self._window.on_note(webhooks.cannot_judge(["critical"]))
        return answer

    def _read(self, project: str) -> dict[str, bool | None]:
        items = paging.every(self._api, _environments_call(project), "items", links.next_page)
        try:
            return {str(item.get("key")): as_switch(item.get("critical")) for item in items}
        except ApiError as error:
            if not error.is_lasting:
                raise
            return {}


def _entries_in(api: Api, window: LogWindow) -> Iterator[dict[str, Any]]:
    """The log's entries in the window, newest first, paged by moving `before` back in time.

    Both bounds are exclusive. A page can end among the entries of one millisecond, so the next page
    starts with that millisecond again.
    """
    after = times.to_milliseconds(window.since) - 1
    before = times.to_milliseconds(window.until) + 1
    for _ in range(paging.MAX_PAGES):
        answer = api.get(LOG, {"after": after, "before": before, "limit": ENTRIES_PER_PAGE})
        items = objects_in(answer, "items", LOG)
        yield from items
        is_full = len(items) >= ENTRIES_PER_PAGE
        if not (is_full or links.has_next(answer)):
            return
        dates = [item["date"] for item in items if isinstance(item.get("date"), int)]
        # Only its link says how far an empty page went.
        oldest = min(dates) if dates else links.next_number(answer, "before")
        if oldest is None or oldest > before or (oldest == before and not dates):
            raise paging.endless(LOG, "its next page does not move on")
        if oldest <= after:
            return
        if is_full and oldest == before - 1:
            window.on_note(
                f"{ENTRIES_PER_PAGE} or more log entries share one millisecond, and the log"
                " cannot list the rest: only a comparison can find those"
            )
        before = min(oldest + 1, before - 1)
    raise OutOfTime  # The next run tries a shorter span.


def register(api: Api, url: str, secret: str) -> bool:
    """Kept for released callers: flagwire uses `set_up`. True if it made the webhook."""
    return webhooks.set_up(api, Wanted(url, secret)).made > 0


READER = Reader(
    api_url="https://app.launchdarkly.com",
    authorizations=("{}",),
    first=PROJECTS,
    read=read,
    headers={"LD-API-Version": "20240415"},
    account=account,
    log=log,
    register=register,
    set_up=webhooks.set_up,
    instances={
        "commercial": "https://app.launchdarkly.com",
        "EU": "https://app.eu.launchdarkly.com",
        "federal": "https://app.launchdarkly.us",
    },
)
