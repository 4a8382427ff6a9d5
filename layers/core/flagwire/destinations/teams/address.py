"""The address for Teams: the URL of a workflow's webhook, which is itself the secret."""

from urllib.parse import parse_qs, urlsplit

from flagwire.destination_kit.kind import Address, Mistyped, secret_url

# Microsoft has moved workflows to a new host before, so a URL on any other host is accepted too.
_KNOWN_HOSTS = (".logic.azure.com", ".powerplatform.com")


def address(secret: str, url: str | None) -> Address:
    url = secret_url(secret, url)
    parts = urlsplit(url)
    host = parts.hostname or ""
    if host.endswith(_KNOWN_HOSTS) and "sig" not in parse_qs(parts.query):
        # A trigger that is open only to the tenant wants a sign-in, and its URL has no signature.
        raise Mistyped("that URL has no sig=…: let Anyone trigger the workflow, and copy it again")
    if host.startswith(("teams.microsoft.", "teams.cloud.")):
        raise Mistyped("that is a link to Teams: copy the URL of a workflow's webhook instead")
    return Address(url)
