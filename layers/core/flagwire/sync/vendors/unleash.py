"""An entry in Unleash's event log is the body of its webhook.

https://docs.getunleash.io/api-overview
"""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from flagwire import times
from flagwire.change import Named
from flagwire.payload import as_list, as_object, as_switch, as_text
from flagwire.sync.api import Api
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
from flagwire.vendors.unleash import LIFECYCLE, OTHERS, SIDE_EFFECTS, SWITCHES, UPDATES

PROJECTS = Call("projects", "/api/admin/projects")
# Only the search has archived flags. It allows 15 calls a minute, so live ones go by project.
ARCHIVE = Call("archive", "/api/admin/search/features", {"archived": "IS:true", "limit": 100})
EVENTS, ADDONS = "/api/admin/search/events", "/api/admin/addons"
EVENTS_PER_PAGE = 200
# All that the translator reads. Unleash's form offers only some, but its API takes any.
TYPES = sorted({*SWITCHES, *LIFECYCLE, *UPDATES, *OTHERS, *SIDE_EFFECTS, "feature-updated"})


def read(call: Call, answer: Any) -> Page:
    if call.kind == "projects":
        items = objects_in(answer, "projects", call.path)
        ids = [(required(item, "id", call.path), as_text(item.get("name"))) for item in items]
        calls = [Call("flags", f"{call.path}/{segment(id_)}/features", {}, id_) for id_, _ in ids]
        return Page([*calls, ARCHIVE], [Project(id_, Named(id_), title) for id_, title in ids])
    items = objects_in(answer, "features", call.path)
    flags = [_flag(call, item) for item in items]
    total, listed = answer.get("total"), call.query.get("offset", 0) + len(items)
    has_more = call.kind == "archive" and items and (not isinstance(total, int) or listed < total)
    return Page([further(call, len(items))] if has_more else [], flags=flags)


def _flag(call: Call, item: dict[str, Any]) -> Listed:
    environments = map(as_object, as_list(item.get("environments")))
    return Listed(
        project=call.project or required(item, "project", call.path),
        key=required(item, "name", call.path),
        served=[
            Served(Named(required(each, "name", call.path)), as_switch(each.get("enabled")))
            for each in environments
        ],
        archived=call.kind == "archive",
        created_at=times.parse(item.get("createdAt")),
    )


def log(api: Api, window: Window) -> Iterator[Entry]:
    """The search takes whole days, in the server's zone. New events shift its pages onwards."""
    query = {"from": f"IS:{(window.since - timedelta(days=1)).date()}", "limit": EVENTS_PER_PAGE}
    offset = 0
    while events := objects_in(api.get(EVENTS, query | {"offset": offset}), "events", EVENTS):
        offset += len(events)
        for event in events:
            time = times.parse(event.get("createdAt"))
            if time and time < window.since:
                return
            if time and event.get("type") in TYPES:
                projects = set(filter(None, [as_text(event.get("project"))]))
                # Padded, so that the events of one transaction sort in their true order.
                id_ = required(event, "id", EVENTS).zfill(12)
                yield Entry(id_, time, projects, partial(dict, event))


def register(api: Api, url: str, secret: str) -> bool:
    """Unleash masks an integration's URL, so ours is known by its description."""
    wanted = {
        "provider": "webhook",
        "enabled": True,
        "description": f"flagwire: {url}",
        "parameters": {"url": url, "authorization": secret},
        "events": TYPES,
        "projects": ["*"],
        "environments": ["*"],
    }
    addons = objects_in(api.get(ADDONS), "addons", ADDONS)
    ours = [each for each in addons if each.get("description") == wanted["description"]]
    for addon in ours:
        api.send("PUT", f"{ADDONS}/{segment(required(addon, 'id', ADDONS))}", wanted)
    if not ours:
        api.send("POST", ADDONS, wanted)
    return not ours


READER = Reader(None, ("{}",), PROJECTS, read, log=log, register=register)
