"""Which flag an event is about. The ids are table keys, so they cannot change."""

from flagwire import vendors
from flagwire.model.event import Event
from flagwire.model.text import cut, digest_of_names, slug

_MAX_KEY_LENGTH = 128


def flag_id(event: Event) -> str | None:
    """Which flag's state an event bears on, if any. A project's flags sort together."""
    is_own = event.type.startswith("flag.") and event.type != "flag.overridden"
    # An override is no part of the state, but one with no date needs it to tell repeats apart.
    is_noted = event.notes.gone or (event.type == "flag.overridden" and event.is_undated)
    if not event.resource.key or not (is_own or (is_noted and event.resource.kind == "flag")):
        return None
    return _id(event, tenant(event))


def former_id(event: Event) -> str | None:
    """Where format 1 kept the flag, if elsewhere: it took every key to belong to one project."""
    if vendors.load(event.vendor).tenant or not event.vendor_ids.project:
        return None
    return _id(event, _tenant(event, event.vendor_ids.account, event.vendor_ids.project))


def tenant(event: Event) -> str:
    """Names the space in which a flag's key is unique."""
    parts, ids = vendors.load(event.vendor).tenant, event.vendor_ids
    account = ids.account if "account" in parts else None
    return _tenant(event, account, ids.project if "project" in parts else None)


def _tenant(event: Event, account: str | None, project: str | None) -> str:
    # One flag can reach us over several connections. Where the vendor issues no id that tells
    # two of its accounts or installations apart, though, only the connection does.
    is_issued = account or (project and slug(project) != event.project)
    return digest_of_names(
        account, project and cut(project), None if is_issued else event.connection
    )


def _id(event: Event, tenant: str) -> str:
    key = event.resource.key or ""
    return f"{event.vendor}#{tenant}#{cut(key, _MAX_KEY_LENGTH)}#{digest_of_names(cut(key))[:8]}"


def tenant_prefix(flag_id: str) -> str:
    """The part of a flag's id that all the flags of its tenant share."""
    vendor, tenant, _ = flag_id.split("#", 2)
    return f"{vendor}#{tenant}"
