"""Reading what `flagwire forward add teams` is given."""

from urllib.parse import parse_qs, urlsplit

from flagwire.destination_kit.kind import Address, Mistyped, secret_url

# Microsoft has moved these before, so another host is not a mistake.
_KNOWN_HOSTS = (".logic.azure.com", ".powerplatform.com")


def address(secret: str, url: str | None) -> Address:
    parts = urlsplit(url := secret_url(secret, url))
    if (parts.hostname or "").endswith(_KNOWN_HOSTS) and "sig" not in parse_qs(parts.query):
        raise Mistyped("a workflow's URL ends in sig=…, so this one seems to be cut short")
    if (parts.hostname or "").startswith(("teams.microsoft.", "teams.cloud.")):
        raise Mistyped("that is a link to Teams: copy the URL of a workflow's webhook instead")
    return Address(url)
