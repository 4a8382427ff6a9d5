"""Trying a read-only token before `sync add` stores it."""

from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

from flagwire import vendors
from flagwire.model.text import slug
from flagwire.sync.client import Client
from flagwire.sync.run import SEES_NOTHING
from flagwire.vendor_kit.api import ApiError
from flagwire.vendor_kit.reader import Call, Project, Reader
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import access

MAX_PROJECTS_SHOWN = 20


class ReadToken(NamedTuple):
    """A token that has listed some flags, and what was learned on the way."""

    # The Authorization header that the vendor accepted.
    authorization: str
    account: str | None
    # The ids of the projects that --project names. Empty without that option.
    project_ids: tuple[str, ...]

    def __repr__(self) -> str:
        return "ReadToken(secret)"


class _Reach(NamedTuple):
    account: str | None
    project_ids: tuple[str, ...]


def ask(vendor: str, root: str, project_names: Sequence[str]) -> ReadToken:
    """Ask the user for a token. Raises Problem unless it can list flags in a wanted project."""
    prompt = vendors.guide(vendor).read_token or ""
    try_token = partial(_try_token, vendors.reader(vendor), project_names)
    authorization, reach = access.with_token(vendor, root, prompt, try_token)
    return ReadToken(authorization, reach.account, reach.project_ids)


def _try_token(reader: Reader, project_names: Sequence[str], api: Client) -> _Reach:
    """List every project, so as to find the named ones, and then list some of their flags."""
    calls = [reader.first]
    projects: list[Project] = []
    while projects_call := next((call for call in calls if call.kind == "projects"), None):
        calls.remove(projects_call)
        page = reader.fetch(api, projects_call)
        calls += page.calls
        projects += page.projects
    project_ids = tuple(dict.fromkeys(_project_id(name, projects) for name in project_names))
    if project_ids:
        calls = [call for call in calls if call.project in (None, *project_ids)]
    _list_some_flags(reader, api, calls)
    return _Reach(reader.account(api) if reader.account else None, project_ids)


def _list_some_flags(reader: Reader, api: Client, calls: list[Call]) -> None:
    """Make calls until a call lists flags. It is enough that one project is open to the token."""
    refusal = None
    while calls:
        call = calls.pop(0)
        try:
            page = reader.fetch(api, call)
        except ApiError as error:
            if not error.is_lasting:
                raise
            refusal = error
            continue
        if call.kind == "flags":
            return
        calls = [*page.calls, *calls]
    raise refusal or Problem(f"{SEES_NOTHING}, so nothing was saved: let it view one")


def _project_id(name: str, projects: list[Project]) -> str:
    """The project with exactly this id, or else the only project whose id or title is like it."""
    projects = [project for project in projects if project.id]
    matches = [project for project in projects if project.id == name]
    if not matches:
        matches = [
            project
            for project in projects
            if slug(name) in (slug(project.id), slug(project.title or ""))
        ]
    if len(matches) == 1:
        return matches[0].id
    shown = projects[:MAX_PROJECTS_SHOWN]
    choices = ", ".join(f"{project.id} ({project.title})" for project in shown) or "none"
    raise Problem(
        f"--project {name!r} is not one project, so nothing was saved. There are: {choices}"
    )
