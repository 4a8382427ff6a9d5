"""GrowthBook's API: listing its flags for sync.

An API key reaches neither its event log nor its webhooks, so there is no `log` or `set_up` here.

https://docs.growthbook.io/api
"""

from typing import Any

from flagwire.model import times
from flagwire.model.change import Named
from flagwire.vendor_kit import paging
from flagwire.vendor_kit.api import ApiError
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
)
from flagwire.vendors.growthbook.webhook import Serving

PROJECTS = Call("projects", "/api/v1/projects", {"limit": 100})
FLAGS = Call("flags", "/api/v2/features", {"limit": 100, "archived": "true"})
# Deprecated in 5.0, and the only list with archived flags before it.
V1_FLAGS = Call("flags", "/api/v1/features", {"limit": 100})


def read(call: Call, answer: Any) -> Page:
    """Projects are listed first, and then the flags of all projects together."""
    items = objects_in(answer, "projects" if call.kind == "projects" else "features", call.path)
    ids = [required(item, "id", call.path) for item in items]
    more = _next(call, ids, as_object(answer))
    if call.kind == "flags":
        return Page(more, flags=[_flag(item, call.path) for item in items])
    projects = [
        Project(id_, Named(id=id_), as_text(item.get("name")))
        for id_, item in zip(ids, items, strict=True)
    ]
    no_project = Project("")  # A flag need not be in one.
    return Page(more or [FLAGS], [no_project, *projects])


def fall_back(call: Call, error: ApiError) -> Call | None:
    """List flags by v1 where v2 fails: 4.4 answers 400 to `archived`, and 4.3 has no v2.

    A path outside the API can meet the dashboard's login, which answers 401 to any key. If the key
    really is wrong, v1 says so too.
    """
    return V1_FLAGS if call.path == FLAGS.path and error.status in (400, 401, 404) else None


def _next(call: Call, ids: list[str], answer: dict[str, Any]) -> list[Call]:
    """The call for the next page, at the offset that the server states.

    Counting items would go wrong: the server cuts a page, then drops flags the key may not read.
    """
    offset = answer.get("nextOffset")
    stated = offset if isinstance(offset, int) else None
    return paging.by_offset(call, ids, has_more=bool(answer.get("hasMore")), stated=stated)


def _flag(item: dict[str, Any], path: str) -> ListedFlag:
    serving = Serving(item)
    return ListedFlag(
        project=as_text(item.get("project")) or "",
        key=required(item, "id", path),
        served=[
            ListedEnvironment(Named(key), snapshot.enabled, snapshot.value)
            for key, snapshot in serving.by_environment().items()
        ],
        archived=bool(as_switch(item.get("archived"))),
        created_at=times.parse(item.get("dateCreated")),
    )


READER = Reader(
    api_url="https://api.growthbook.io",
    authorizations=("Bearer {}",),
    first=PROJECTS,
    read=read,
    has_values=True,
    fall_back=fall_back,
)
