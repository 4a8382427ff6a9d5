"""Facts about an environment or a project, which hold for every flag in it.

They are stored once, and laid over each flag's own facts when those are read.
"""

from typing import Any

from flagwire import vendors
from flagwire.model.event import Event
from flagwire.model.text import cut, digest, slug
from flagwire.state import flag_ids, statements
from flagwire.state.facts import PROJECT, Facts, newest, scopes_of, text_of
from flagwire.state.flag_rows import Standing


def place_id(event: Event) -> str:
    if vendors.load(event.vendor).tenant:
        return f"{event.vendor}#{flag_ids.tenant(event)}"
    return _by_name(event.vendor, event.connection, event.project)


def place_ids(flag_id: str, known: Facts) -> list[str]:
    """The places that a flag is in. The last is its project."""
    vendor, tenant, _ = flag_id.split("#", 2)
    if vendors.load(vendor).tenant:
        return [f"{vendor}#{tenant}"]
    standing = Standing(known)
    if not standing.scopes:
        return []
    connection = newest(known, "latest", *standing.scopes).data[0]
    return [_by_name(vendor, connection, project) for project in (None, standing.project())]


def _by_name(vendor: str, connection: str, project: str | None) -> str:
    """Where flags can move between projects, their ids do not say which they are in."""
    return f"{vendor}#{digest(connection, project and cut(project, 128))}"


def facts_of(event: Event) -> Facts:
    """What an event that is not about a flag states."""
    scope, notes = statements.scope(event), event.notes
    ending = [event.connection, None, None, None, statements.who(event)]
    stated: dict[str, list[Any]] = {}
    if event.type == "project.deleted" and event.project:
        stated[f"gone#{PROJECT}"] = ending
    elif event.type == "project.updated" and event.project:
        stated[f"project#{PROJECT}"] = [statements.short(event.project)]
    elif scope == PROJECT:
        return {}
    elif event.type == "environment.deleted" or notes.gone:
        stated[f"gone#{scope}"] = ending
    elif event.type == "environment.created" or notes.all_off:
        stated[f"opened#{scope}"] = []
    elif event.type == "environment.updated":
        stated[f"named#{scope}"] = [statements.short(event.environment)]
    if notes.all_off:
        stated[f"all_off#{scope}"] = []
    return {name: text_of(event.order, data) for name, data in stated.items()}


def names_in(event: Event, known: Facts) -> Facts:
    """The names in a flag's event that may be news: not every vendor announces a rename."""
    scope, ids = statements.scope(event), event.vendor_ids
    earlier = newest(known, "latest", scope)
    is_heard = earlier and earlier.event_id != event.id
    # With nothing to compare, only a name that differs from its id can have been changed.
    project, environment = (
        earlier.data[1:3]
        if is_heard
        else (slug(each or "") for each in (ids.project, ids.environment))
    )
    stated = {}
    if event.environment and statements.short(event.environment) != environment:
        stated[f"named#{scope}"] = [statements.short(event.environment)]
    is_tenant = "project" in vendors.load(event.vendor).tenant
    if is_tenant and event.project and statements.short(event.project) != project:
        stated[f"project#{PROJECT}"] = [statements.short(event.project)]
    return {name: text_of(event.order, data) for name, data in stated.items()}


def relevant(place: Facts, known: Facts) -> Facts:
    """The place's facts about the environments in which this flag has been heard from."""
    names = ("gone", "opened", "named", "all_off", "project")
    wanted = (
        f"{what}#{scope}" for scope in (PROJECT, *scopes_of(known, "latest")) for what in names
    )
    return {name: place[name] for name in wanted if name in place}
