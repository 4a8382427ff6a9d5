"""Unleash's API: listing its flags and reading its event log for sync, and making its webhook.

An entry in the log is the same as the body of its webhook. Unleash's form calls a webhook an
integration, and its API an addon.

https://docs.getunleash.io/api-overview
"""

from collections.abc import Iterator
from datetime import timedelta
from functools import partial
from typing import Any

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.vendor_kit import paging
from flagwire.vendor_kit.api import Api
from flagwire.vendor_kit.payload import as_list, as_object, as_switch, as_text, pick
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
from flagwire.vendor_kit.registering import Registered, Wanted, switch_notes, to_enable
from flagwire.vendors.unleash.webhook import LIFECYCLE, OTHERS, SIDE_EFFECTS, SWITCHES, UPDATES

PROJECTS = Call("projects", "/api/admin/projects")
# Only the search has archived flags. It allows 15 calls a minute, so live ones go by project.
ARCHIVE = Call("archive", "/api/admin/search/features", {"archived": "IS:true", "limit": 100})
EVENTS = "/api/admin/search/events"
ADDONS = "/api/admin/addons"
EVENTS_PER_PAGE = 200
# Every event type that `webhook` reads. Unleash's form offers only some, but its API takes any.
TYPES = sorted({*SWITCHES, *LIFECYCLE, *UPDATES, *OTHERS, *SIDE_EFFECTS, "feature-updated"})
# What a user can narrow an integration by.
_FILTERS = ("projects", "environments", "events")


def read(call: Call, answer: Any) -> Page:
    """Projects lead to their live flags. One search then gives the archived flags of them all."""
    if call.kind == "projects":
        items = objects_in(answer, "projects", call.path)
        projects = [_project(item, call.path) for item in items]
        calls = [
            Call("flags", f"{call.path}/{segment(project.id)}/features", project=project.id)
            for project in projects
        ]
        return Page([*calls, ARCHIVE], projects)
    items = objects_in(answer, "features", call.path)
    flags = [_flag(call, item) for item in items]
    more = _next(call, [flag.key for flag in flags], answer) if call.kind == "archive" else []
    return Page(more, flags=flags)


def _project(item: dict[str, Any], path: str) -> Project:
    id_ = required(item, "id", path)
    return Project(id_, Named(id_), title=as_text(item.get("name")))


def _next(call: Call, keys: list[str], answer: Any) -> list[Call]:
    """The call for a search's next page. It ends at its `total`, or else at an empty page."""
    total = as_object(answer).get("total")
    if not isinstance(total, int):
        return paging.by_offset(call, keys, has_more=bool(keys))
    offset = call.query.get("offset", 0)
    reached = offset + paging.step(call, keys)
    if not keys and reached >= total:
        # An empty page does not say how long it was, so the rest is not taken for read.
        reached = offset + 1
    return paging.by_offset(call, keys, has_more=reached < total, stated=reached)


def _flag(call: Call, item: dict[str, Any]) -> ListedFlag:
    environments = map(as_object, as_list(item.get("environments")))
    return ListedFlag(
        project=call.project or required(item, "project", call.path),
        key=required(item, "name", call.path),
        served=[
            ListedEnvironment(
                Named(required(environment, "name", call.path)),
                as_switch(environment.get("enabled")),
            )
            for environment in environments
        ],
        archived=call.kind == "archive",
        created_at=times.parse(item.get("createdAt")),
        started_enabled=False,
    )


def log(api: Api, window: LogWindow) -> Iterator[LogEntry]:
    """The events since the window began, newest first.

    The search takes whole days in the server's zone, so it starts a day early. New events shift its
    pages onwards, so an event may come twice.
    """
    if window.is_empty:
        return
    query = {"from": f"IS:{(window.since - timedelta(days=1)).date()}", "limit": EVENTS_PER_PAGE}
    for event in paging.every(api, Call("log", EVENTS, query), "events", _next_events):
        time = times.parse(event.get("createdAt"))
        if time and time < window.since:
            return
        if time and event.get("type") in TYPES:
            projects = set(filter(None, [as_text(event.get("project"))]))
            # Padded, so that the events of one transaction sort in their true order.
            id_ = required(event, "id", EVENTS).zfill(12)
            yield LogEntry(id_, time, projects, partial(dict, event))


def _next_events(call: Call, answer: Any) -> list[Call]:
    ids = [str(event.get("id")) for event in objects_in(answer, "events", EVENTS)]
    return _next(call, ids, answer)


def register(api: Api, url: str, secret: str) -> bool:
    """Kept for released callers: flagwire uses `set_up`. True if it made the webhook."""
    return set_up(api, Wanted(url, secret)).made > 0


def set_up(api: Api, wanted: Wanted) -> Registered:
    """Make our integration, or give the secret to those that are already ours.

    Unleash masks an integration's URL, so ours are known by their description.
    """
    description = f"flagwire: {wanted.url}"
    parameters = {"url": wanted.url, "authorization": wanted.secret}
    fresh = {
        "provider": "webhook",
        "enabled": True,
        "description": description,
        "parameters": parameters,
        "events": TYPES,
        "projects": ["*"],
        "environments": ["*"],
    }
    addons = objects_in(api.get(ADDONS), "addons", ADDONS)
    ours = [addon for addon in addons if addon.get("description") == description]
    if not ours:
        api.send("POST", ADDONS, fresh)
        return Registered(made=1)
    enabling = to_enable(ours, "enabled")
    notes: list[str] = []
    for addon in ours:
        id_, was_enabled = required(addon, "id", ADDONS), bool(addon.get("enabled"))
        is_enabled = was_enabled or addon is enabling
        # A PUT replaces the whole integration. Masked headers, sent back masked, keep their value.
        kept = {name: addon[name] for name in _FILTERS if as_list(addon.get(name))}
        headers = pick(as_object(addon.get("parameters")), ("customHeaders",))
        changes = {"enabled": is_enabled, "parameters": headers | parameters}
        api.send("PUT", f"{ADDONS}/{segment(id_)}", fresh | kept | changes)
        label = f"integration {id_}"
        notes += switch_notes(label, was_enabled=was_enabled, is_enabled=is_enabled)
        notes += _settings_notes(label, addon)
    return Registered(updated=len(ours), notes=notes)


def _settings_notes(label: str, addon: dict[str, Any]) -> Iterator[str]:
    """What to tell the user of an integration's own settings, which were kept or removed."""
    for name in ("projects", "environments"):
        chosen = [str(choice) for choice in as_list(addon.get(name))]
        if chosen and "*" not in chosen:
            yield f"Kept {label} to the {name} {', '.join(chosen)}."
    events = as_list(addon.get("events"))
    missing = [type_ for type_ in TYPES if type_ not in events]
    if events and missing:
        yield (
            f"Kept the events of {label}, which leave out {len(missing)} of the {len(TYPES)}"
            " types that flagwire reads."
        )
    if as_object(addon.get("parameters")).get("bodyTemplate"):
        yield f"Removed the body template of {label}, since flagwire reads Unleash's own body."


READER = Reader(
    api_url=None,
    authorizations=("{}",),
    first=PROJECTS,
    read=read,
    log=log,
    register=register,
    set_up=set_up,
)
