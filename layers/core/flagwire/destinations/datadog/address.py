"""Datadog's address: an API key, perhaps an application key after it, and a site from --url."""

import re
from urllib.parse import urlsplit

from flagwire.destination_kit.kind import Address, Mistyped

PATH = "/api/v2/events"
# The API key, and then the optional application key.
KEYS = re.compile(r"([A-Za-z0-9]{32})(?:[ :]+(\w{38,}))?")
# A site is a whole host name, or all that follows one of its dots.
_SITE = re.compile(r"(?<![^.])((?:us|ap|uk)\d\.)?(datadoghq\.com|datadoghq\.eu|ddog-gov\.com)$")


def address(secret: str, url: str | None) -> Address:
    if not KEYS.fullmatch(secret):
        raise Mistyped("an API key has 32 letters and digits; an application key may follow it")
    parts = urlsplit(url or "https://datadoghq.com")
    if site := _SITE.search(parts.hostname or ""):
        return Address(f"https://event-management-intake.{site[0]}{PATH}", secret)
    return Address(parts._replace(path=parts.path.rstrip("/") or PATH).geturl(), secret)
