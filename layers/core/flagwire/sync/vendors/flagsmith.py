"""Flagsmith's audit log is empty on free plans, and holds no flag events on any, so it is not read.

https://docs.flagsmith.com/clients/rest
"""

from collections.abc import Iterator
from itertools import count
from typing import Any

from flagwire import times
from flagwire.change import Named
from flagwire.payload import as_object, as_switch, as_text
from flagwire.sync.api import Api, ApiError
from flagwire.sync.reader import (
    Call,
    Listed,
    Page,
    Project,
    Reader,
    Served,
    objects_in,
    required,
    segment,
)
from flagwire.vendors.flagsmith.fields import named

PROJECTS = Call("projects", "/api/v1/projects/")
PAGE_SIZE = 999
MAX_WEBHOOK_PAGES = 100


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
    if not (as_object(answer).get("next") and answer["results"]):
        return []
    return [call._replace(query={**call.query, "page": call.query.get("page", 1) + 1})]


def _environments(project: str) -> Call:
    return Call("environments", "/api/v1/environments/", {"project": project}, project)


def _flags(project: str, id_: str, environment: dict[str, Any]) -> Call:
    """This one route gives the live state under both v1 and v2 versioning."""
    path = f"/api/v1/projects/{segment(project)}/features/"
    query = {"environment": id_, "page_size": PAGE_SIZE}
    return Call("flags", path, query, project, context=as_text(environment.get("name")))


def _flag(call: Call, item: dict[str, Any]) -> Listed:
    state, key = as_object(item.get("environment_feature_state")), required(item, "name", call.path)
    environment = Named(name=call.context, id=call.query["environment"])
    served = Served(environment, as_switch(state.get("enabled")), state.get("feature_state_value"))
    return Listed(
        project=call.project or "",
        key=key,
        served=[served],
        archived=bool(as_switch(item.get("is_archived"))),
        created_at=times.parse(item.get("created_date")),
        name=key,
        id=as_text(item.get("id")),
    )


def register(api: Api, url: str, secret: str) -> bool:
    """One organisation webhook covers every project."""
    organisations = list(_every(api, "/api/v1/organisations/"))
    administered = [each for each in organisations if each.get("role") in ("ADMIN", None)]
    if not administered:
        raise ApiError("the token is an administrator of no organisation")
    wanted, is_new = {"url": url, "secret": secret, "enabled": True}, False
    for organisation in administered:
        path = f"/api/v1/organisations/{segment(str(organisation.get('id')))}/webhooks/"
        ours = [each for each in _every(api, path) if each.get("url") == url]
        for webhook in ours:
            api.send("PATCH", f"{path}{segment(required(webhook, 'id', path))}/", wanted)
        if not ours:
            api.send("POST", path, wanted)
            is_new = True
    return is_new


def _every(api: Api, path: str) -> Iterator[dict[str, Any]]:
    for page in count(1):
        answer = api.get(path, {"page": page} if page > 1 else None)
        yield from objects_in(answer, "results", path)
        if not as_object(answer).get("next") or page == MAX_WEBHOOK_PAGES:
            return


READER = Reader(
    "https://api.flagsmith.com",
    # An organisation's API key, or a user's token.
    ("Api-Key {}", "Token {}"),
    PROJECTS,
    read,
    has_values=True,
    register=register,
)
