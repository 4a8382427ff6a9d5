"""Mattermost's address: the URL of an incoming webhook, which is itself the secret."""

import re
from urllib.parse import urlsplit

from flagwire.destination_kit.kind import Address, Mistyped, secret_url
from flagwire.model import urls

# The server is the user's own, and may be under any path.
_PATH = re.compile(r".*/hooks/[^/]+")


def address(secret: str, url: str | None) -> Address:
    url = secret_url(secret, url)
    if not (_PATH.fullmatch(urlsplit(url).path) or urls.is_loopback(url)):
        raise Mistyped("an incoming webhook's URL is https://YOUR-SERVER/hooks/…")
    return Address(url)
