"""PagerDuty's address: a service's integration key as the secret, and --url only in the EU."""

import re
from urllib.parse import urlsplit

from flagwire.destination_kit.kind import Address, Mistyped

PATH = "/v2/change/enqueue"


def address(secret: str, url: str | None) -> Address:
    if not re.fullmatch(r"[A-Za-z0-9]{32}", secret):
        raise Mistyped("a service's integration key has 32 letters and digits")
    parts = urlsplit(url or "https://events.pagerduty.com")
    path = parts.path.rstrip("/") or PATH
    host = parts.hostname or ""
    if host.endswith("pagerduty.com") and not (host.startswith("events.") and path == PATH):
        raise Mistyped("--url is needed only in the EU, and is https://events.eu.pagerduty.com")
    return Address(parts._replace(path=path).geturl(), secret)
