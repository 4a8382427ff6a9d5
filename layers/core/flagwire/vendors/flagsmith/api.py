"""Flagsmith's audit log is empty on free plans, and holds no flag events on any, so it is not read.

https://docs.flagsmith.com/clients/rest
"""

from typing import Any

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.vendor_kit import paging
from flagwire.vendor_kit.api import Api, ApiError
from flagwire.vendor_kit.payload import as_object, as_switch, as_text
from flagwire.vendor_kit.reader import (
    Call,
    ListedEnvironment,
    ListedFlag,
    Page,
    Project,
    Reader,
    objects_in,
    required,
    segment,
)
from flagwire.vendor_kit.registering import (
    Organisation,
    Registered,
    Wanted,
    switch_notes,
    to_enable,
)
from flagwire.vendors.flagsmith.webhook.fields import named

PROJECTS = Call("projects", "/api/v1/projects/")
PAGE_SIZE = 999
ORGANISATIONS = "/api/v1/organisations/"
MAX_WEBHOOK_PAGES = paging.MAX_PAGES


def read(call: Call, answer: Any) -> Page:
    if call.kind == "projects":
        items = objects_in(answer, "results", call.path)
        projects = [
            Project(required(each, "id", call.path), named(each), named(each).name)
            for each in items
        ]
        return Page(
            [*_next(call, answer), *(_environments(each.id) for each in projects)], projects
        )
    items = objects_in(answer, "results", call.path)
    if call.kind == "environments":
        calls = [
            _flags(call.project or "", required(each, "id", call.path), each) for each in items
        ]
        return Page([*_next(call, answer), *calls])
    return Page(_next(call, answer), flags=[_flag(call, item) for item in items])


def _next(call: Call, answer: Any) -> list[Call]:
    """The link has whatever host Flagsmith believes it has, so only its presence counts."""
    ids = [str(item.get("id")) for item in objects_in(answer, "results", call.path)]
    return paging.by_number(call, ids, has_more=bool(as_object(answer).get("next")))


def _environments(project: str) -> Call:
    return Call("environments", "/api/v1/environments/", {"project": project}, project)


def _flags(project: str, id_: str, environment: dict[str, Any]) -> Call:
    """This one route gives the live state under both v1 and v2 versioning."""
    path = f"/api/v1/projects/{segment(project)}/features/"
    query = {"environment": id_, "page_size": PAGE_SIZE}
    return Call("flags", path, query, project, context=as_text(environment.get("name")))


def _flag(call: Call, item: dict[str, Any]) -> ListedFlag:
    state, key = as_object(item.get("environment_feature_state")), required(item, "name", call.path)
    environment = Named(name=call.context, id=call.query["environment"])
    served = ListedEnvironment(
        environment, as_switch(state.get("enabled")), state.get("feature_state_value")
    )
    return ListedFlag(
        project=call.project or "",
        key=key,
        served=[served],
        archived=bool(as_switch(item.get("is_archived"))),
        created_at=times.parse(item.get("created_date")),
        name=key,
        id=as_text(item.get("id")),
    )


def register(api: Api, url: str, secret: str) -> bool:
    """With nobody to ask, this covers every organisation that the token administers."""
    return set_up(api, Wanted(url, secret)).made > 0


def set_up(api: Api, wanted: Wanted) -> Registered:
    """One organisation webhook covers every project. Nothing is written before the choice."""
    notes: list[str] = []
    found = _our_webhooks(api, wanted.url, notes)
    chosen = wanted.choose(list(found))
    settings = {"url": wanted.url, "secret": wanted.secret}
    made = 0
    for organisation, ours in found.items():
        path, is_chosen = _webhooks_path(organisation.id), organisation in chosen
        enabling = to_enable(ours, "enabled") if is_chosen else None
        for webhook in ours:
            id_, was_enabled = required(webhook, "id", path), bool(webhook.get("enabled"))
            is_enabled = was_enabled or webhook is enabling
            api.send("PATCH", f"{path}{segment(id_)}/", settings | {"enabled": is_enabled})
            label = f"webhook {id_} of {organisation.name}"
            notes += switch_notes(label, was_enabled=was_enabled, is_enabled=is_enabled)
        if is_chosen and not ours:
            api.send("POST", path, settings | {"enabled": True})
            made += 1
        if len(found) > 1:
            outcome = "updated" if ours else "made" if is_chosen else "none"
            notes.append(f"Webhook of {organisation.name} ({organisation.id}): {outcome}.")
    return Registered(made, sum(map(len, found.values())), notes)


def _our_webhooks(api: Api, url: str, notes: list[str]) -> dict[Organisation, list[dict[str, Any]]]:
    """Those at our URL, in each organisation that the token administers."""
    found: dict[Organisation, list[dict[str, Any]]] = {}
    failure = ApiError("the token is an administrator of no organisation")
    for item in _every(api, ORGANISATIONS):
        if item.get("role") not in ("ADMIN", None):
            continue
        id_ = required(item, "id", ORGANISATIONS)
        name = as_text(item.get("name")) or id_
        try:
            ours = [each for each in _every(api, _webhooks_path(id_)) if each.get("url") == url]
        except ApiError as error:
            if error.status != 403:
                raise
            failure = error
            notes.append(f"Left out {name} ({id_}), whose webhooks the token may not read.")
        else:
            found[Organisation(id_, name, has_webhook=bool(ours))] = ours
    if not found:
        raise failure
    return found


def _webhooks_path(organisation: str) -> str:
    return f"{ORGANISATIONS}{segment(organisation)}/webhooks/"


def _every(api: Api, path: str) -> list[dict[str, Any]]:
    return list(paging.every(api, Call("webhooks", path), "results", _next))


READER = Reader(
    "https://api.flagsmith.com",
    # An organisation's API key, or a user's token.
    ("Api-Key {}", "Token {}"),
    PROJECTS,
    read,
    has_values=True,
    register=register,
    set_up=set_up,
    has_organisations=True,
)
