"""A vendor's address, which a connection keeps if the vendor's bodies have no link."""

from flagwire import vendors
from flagwire.storage.connections import objection_to_server
from flagwire_cli.deployment import parameters
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem
from flagwire_cli.vendor_api import access


def is_wanted(vendor: str) -> bool:
    return vendors.load(vendor).page is not None


def given(vendor: str, api_url: str | None) -> str | None:
    """The address in --api-url. It is empty to forget the old one, and None to keep that."""
    if api_url is None or not is_wanted(vendor):
        return None
    url = api_url.strip()
    if url and (objection := objection_to_server(url)):
        raise Problem(f"--api-url is refused: {objection}")
    return access.without_api_path(url)


def record_if_missing(stack: Stack, vendor: str, name: str, root: str) -> None:
    """An address that is already there stays, since people may not reach the API's own."""
    old = parameters.read(stack, vendor, name) if is_wanted(vendor) else None
    if old and not old.server_url:
        parameters.write(stack, vendor, name, old._replace(server_url=root), replacing=old)
