"""GrowthBook opens neither its event log nor its webhooks to an API key.

https://docs.growthbook.io/api
"""

from typing import Any

from flagwire import times
from flagwire.change import Named
from flagwire.payload import as_object, as_switch, as_text
from flagwire.sync.reader import (
    Call,
    Listed,
    Page,
    Project,
    Reader,
    Served,
    further,
    objects_in,
    required,
)
from flagwire.vendors.growthbook import Serving

PROJECTS = Call("projects", "/api/v1/projects", {"limit": 100})
FLAGS = Call("flags", "/api/v2/features", {"limit": 100, "archived": "true"})


def read(call: Call, answer: Any) -> Page:
    items = objects_in(answer, "projects" if call.kind == "projects" else "features", call.path)
    more = [further(call, len(items))] if items and answer.get("hasMore") else []
    if call.kind == "flags":
        return Page(more, flags=[_flag(item, call.path) for item in items])
    ids = ((required(item, "id", call.path), as_text(item.get("name"))) for item in items)
    projects = [Project(id_, Named(id=id_), title) for id_, title in ids]
    return Page(more or [FLAGS], [Project(""), *projects])


def _flag(item: dict[str, Any], path: str) -> Listed:
    serving = Serving(item)
    states = ((key, serving.at(key)) for key in as_object(item.get("environments")))
    return Listed(
        project=as_text(item.get("project")) or "",
        key=required(item, "id", path),
        served=[Served(Named(key), each.enabled, each.value) for key, each in states if each],
        archived=bool(as_switch(item.get("archived"))),
        created_at=times.parse(item.get("dateCreated")),
    )


READER = Reader("https://api.growthbook.io", ("Bearer {}",), PROJECTS, read, has_values=True)
