"""An entry in LaunchDarkly's audit log, fetched by itself, is the body of its webhook.

https://launchdarkly.com/docs/api
"""

from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import urlsplit

from flagwire import times
from flagwire.change import Named
from flagwire.payload import as_list, as_object, as_switch, as_text
from flagwire.sync.api import Api, ApiError
from flagwire.sync.reader import (
    Call,
    Entry,
    Listed,
    Page,
    Project,
    Reader,
    Served,
    Window,
    further,
    objects_in,
    required,
    segment,
)
from flagwire.sync.vendors.launchdarkly import policy
from flagwire.vendors.launchdarkly.entry import Touch

PAGE_SIZE, ENVIRONMENTS_PER_CALL, ENTRIES_PER_PAGE = 100, 3, 20
PROJECTS = Call("projects", "/api/v2/projects", {"limit": PAGE_SIZE})
LOG, WEBHOOKS = "/api/v2/auditlog", "/api/v2/webhooks"


def read(call: Call, answer: Any) -> Page:
    items = objects_in(answer, "items", call.path)
    # `totalCount` is not to be trusted, and nothing promises a link.
    has_more = items and (len(items) >= PAGE_SIZE or "next" in as_object(answer.get("_links")))
    more = [further(call, len(items))] if has_more else []
    if call.kind in ("flags", "archive"):
        return Page(more, flags=[_flag(call, item) for item in items])
    keys = [required(item, "key", call.path) for item in items]
    if call.kind == "environments":
        return Page([*more, *_flag_calls(call.project or "", keys)])
    query = {"limit": PAGE_SIZE}
    calls = [
        Call("environments", f"{call.path}/{segment(key)}/environments", query, key) for key in keys
    ]
    titles = (as_text(item.get("name")) for item in items)
    return Page([*more, *calls], list(map(Project, keys, map(Named, keys), titles)))


def _flag_calls(project: str, environments: list[str]) -> Iterator[Call]:
    path = f"/api/v2/flags/{segment(project)}"
    for start in range(0, len(environments), ENVIRONMENTS_PER_CALL):
        some = environments[start : start + ENVIRONMENTS_PER_CALL]
        query = {"env": some, "limit": PAGE_SIZE, "sort": "creationDate"}
        yield Call("flags", path, query, project)
        yield Call("archive", path, query | {"filter": "state:archived"}, project)


def _flag(call: Call, item: dict[str, Any]) -> Listed:
    configs = as_object(item.get("environments"))
    return Listed(
        project=call.project or "",
        key=required(item, "key", call.path),
        served=[
            Served(Named(key), as_switch(as_object(configs.get(key)).get("on")))
            for key in call.query["env"]
        ],
        archived=bool(as_switch(item.get("archived"))),
        created_at=times.parse(item.get("creationDate")),
        name=as_text(item.get("name")),
    )


def account(api: Api) -> str:
    """Flags do not say whose they are. The log has the very id that webhooks do."""
    try:
        for entry in objects_in(api.get(LOG, {"limit": 1}), "items", LOG):
            return required(entry, "_accountId", LOG)
    except ApiError as error:
        if not error.is_lasting:
            raise
    path = "/api/v2/caller-identity"
    return required(as_object(api.get(path)), "accountId", path)


def log(api: Api, window: Window) -> Iterator[Entry]:
    statements = None
    for item in _listed(api, window):
        statements = statements or _statements(api, window.webhook_url)
        accesses = [as_object(each) for each in as_list(item.get("accesses"))]
        time, id_ = times.parse(item.get("date")), required(item, "_id", LOG)
        if time and policy.allows(statements, accesses):
            projects = {Touch.parse(each.get("resource")).project for each in accesses}
            # A listed entry has no snapshots, and without them a toggle would be misread.
            body = partial(api.get, f"{LOG}/{segment(id_)}")
            yield Entry(id_, time, set(filter(None, projects)), body)


def _listed(api: Api, window: Window) -> Iterator[dict[str, Any]]:
    """Both bounds are exclusive, and a page can end among the entries of one millisecond."""
    after = times.to_milliseconds(window.since) - 1
    before = times.to_milliseconds(window.until) + 1
    while True:
        answer = api.get(LOG, {"after": after, "before": before, "limit": ENTRIES_PER_PAGE})
        items = objects_in(answer, "items", LOG)
        yield from items
        dates = [item["date"] for item in items if isinstance(item.get("date"), int)]
        has_more = len(items) >= ENTRIES_PER_PAGE or "next" in as_object(answer.get("_links"))
        if not (dates and has_more) or min(dates) <= after:
            return
        before = min(min(dates) + 1, before - 1)


def _statements(api: Api, url: str) -> list[Any]:
    """Our webhook's policy. Behind a custom domain, only the end of its URL is as we know it."""
    webhooks: list[dict[str, Any]] = []
    try:
        webhooks = objects_in(api.get(WEBHOOKS), "items", WEBHOOKS)
    except ApiError as error:
        if not error.is_lasting:
            raise
    ending = "/".join(("", *urlsplit(url).path.split("/")[-2:]))
    alike = [each for each in webhooks if (as_text(each.get("url")) or "").endswith(ending)]
    ours = next((each for each in alike if each["url"] == url), next(iter(alike), {}))
    return as_list(ours.get("statements")) or policy.DEFAULT


def register(api: Api, url: str, secret: str) -> bool:
    wanted = {"on": True, "secret": secret, "statements": policy.EVERYTHING_READ}
    webhooks = objects_in(api.get(WEBHOOKS), "items", WEBHOOKS)
    ours = [each for each in webhooks if each.get("url") == url]
    for webhook in ours:
        # `replace` fails for a field that is not there.
        patch = [
            {"op": "replace" if name in webhook else "add", "path": f"/{name}", "value": value}
            for name, value in wanted.items()
        ]
        api.send("PATCH", f"{WEBHOOKS}/{segment(required(webhook, '_id', WEBHOOKS))}", patch)
    if not ours:
        api.send("POST", WEBHOOKS, {"name": "flagwire", "url": url, "sign": True, **wanted})
    return not ours


READER = Reader(
    "https://app.launchdarkly.com",
    ("{}",),
    PROJECTS,
    read,
    headers={"LD-API-Version": "20240415"},
    account=account,
    log=log,
    register=register,
)
