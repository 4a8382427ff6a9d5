"""Flagsmith's API: listing its flags for sync, and making its webhook.

Its audit log is not read, being empty on free plans and holding no flag events on any.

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
    """Projects lead to their environments, and each environment to its flags."""
    items = objects_in(answer, "results", call.path)
    if call.kind == "projects":
        projects = [
            Project(required(item, "id", call.path), named(item), title=named(item).name)
            for item in items
        ]
        calls = [
            _environments_call(project.id)._replace(starts_off=_prevents_defaults(item))
            for project, item in zip(projects, items, strict=True)
        ]
        return Page([*_next(call, answer), *calls], projects)
    if call.kind == "environments":
        calls = [
            _flags_call(call.project or "", required(item, "id", call.path), item) for item in items
        ]
        calls = [each._replace(starts_off=call.starts_off) for each in calls]
        return Page([*_next(call, answer), *calls])
    flags = [_flag(call, item) for item in items]
    return Page(_next(call, answer), flags=flags, environments=[_environment_of(call)])


def _prevents_defaults(project: dict[str, Any]) -> bool:
    return bool(as_switch(project.get("prevent_flag_defaults")))


def _next(call: Call, answer: Any) -> list[Call]:
    """The call for the next page, if the answer links to one.

    The link itself is not followed, since it has whatever host Flagsmith believes it has.
    """
    ids = [str(item.get("id")) for item in objects_in(answer, "results", call.path)]
    return paging.by_number(call, ids, has_more=bool(as_object(answer).get("next")))


def _environments_call(project: str) -> Call:
    return Call("environments", "/api/v1/environments/", {"project": project}, project)


def _flags_call(project: str, id_: str, environment: dict[str, Any]) -> Call:
    """The call for one environment's flags. It gives live state under both v1 and v2 versioning."""
    path = f"/api/v1/projects/{segment(project)}/features/"
    query = {"environment": id_, "page_size": PAGE_SIZE}
    return Call("flags", path, query, project, context=as_text(environment.get("name")))


def _environment_of(flags_call: Call) -> Named:
    return Named(name=flags_call.context, id=flags_call.query["environment"])


def _flag(call: Call, item: dict[str, Any]) -> ListedFlag:
    state, key = as_object(item.get("environment_feature_state")), required(item, "name", call.path)
    served = ListedEnvironment(
        _environment_of(call), as_switch(state.get("enabled")), state.get("feature_state_value")
    )
    return ListedFlag(
        project=call.project or "",
        key=key,
        served=[served],
        archived=bool(as_switch(item.get("is_archived"))),
        created_at=times.parse(item.get("created_date")),
        name=key,
        id=as_text(item.get("id")),
        started_enabled=False if call.starts_off else as_switch(item.get("default_enabled")),
    )


def register(api: Api, url: str, secret: str) -> bool:
    """Kept for released callers: flagwire uses `set_up`. True if it made a webhook.

    With no user to ask, it covers every organisation that the token administers.
    """
    return set_up(api, Wanted(url, secret)).made > 0


def set_up(api: Api, wanted: Wanted) -> Registered:
    """Update our webhooks, and make one in each chosen organisation that has none.

    An organisation's webhook covers all its projects. Nothing is written until the user has chosen.
    """
    notes: list[str] = []
    by_organisation = _our_webhooks(api, wanted.url, notes)
    chosen = wanted.choose(list(by_organisation))
    settings = {"url": wanted.url, "secret": wanted.secret}
    made = 0
    for organisation, ours in by_organisation.items():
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
        if len(by_organisation) > 1:
            outcome = _outcome(had_webhook=bool(ours), is_chosen=is_chosen)
            notes.append(f"Webhook of {organisation.name} ({organisation.id}): {outcome}.")
    return Registered(made, sum(map(len, by_organisation.values())), notes)


def _outcome(*, had_webhook: bool, is_chosen: bool) -> str:
    if had_webhook:
        return "updated"
    return "made" if is_chosen else "none"


def _our_webhooks(api: Api, url: str, notes: list[str]) -> dict[Organisation, list[dict[str, Any]]]:
    """The webhooks at our URL, in each organisation that the token administers.

    An organisation whose webhooks may not be read is left out, and added to `notes`.
    """
    by_organisation: dict[Organisation, list[dict[str, Any]]] = {}
    failure = ApiError("the token is an administrator of no organisation")
    for item in _every(api, ORGANISATIONS):
        if item.get("role") not in ("ADMIN", None):
            continue
        id_ = required(item, "id", ORGANISATIONS)
        name = as_text(item.get("name")) or id_
        try:
            webhooks = _every(api, _webhooks_path(id_))
        except ApiError as error:
            if error.status != 403:
                raise
            failure = error
            notes.append(f"Left out {name} ({id_}), whose webhooks the token may not read.")
        else:
            ours = [webhook for webhook in webhooks if webhook.get("url") == url]
            by_organisation[Organisation(id_, name, has_webhook=bool(ours))] = ours
    if not by_organisation:
        raise failure
    return by_organisation


def _webhooks_path(organisation: str) -> str:
    return f"{ORGANISATIONS}{segment(organisation)}/webhooks/"


def _every(api: Api, path: str) -> list[dict[str, Any]]:
    return list(paging.every(api, Call("webhooks", path), "results", _next))


READER = Reader(
    api_url="https://api.flagsmith.com",
    # An organisation's API key, or a user's token.
    authorizations=("Api-Key {}", "Token {}"),
    first=PROJECTS,
    read=read,
    has_values=True,
    register=register,
    set_up=set_up,
    has_organisations=True,
)
