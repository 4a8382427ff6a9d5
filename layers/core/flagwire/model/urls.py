"""Which URLs a secret may be sent to."""

import ipaddress
from urllib.parse import urlsplit


def objection(url: str) -> str | None:
    """The reason why a secret must not be sent to this URL, or None if the URL is safe."""
    try:
        parts = urlsplit(url)
        is_url = parts.hostname and parts.port != 0 and url.isascii() and url.isprintable()
    except ValueError:
        is_url = False
    if not is_url or " " in url or "\\" in url:
        return "it is not a URL"
    if "@" in parts.netloc:
        return "it holds a user name or password"
    if parts.scheme == "https" or (parts.scheme == "http" and is_loopback(url)):
        return None
    return "it must start with https:// (or be on loopback)"


def is_loopback(url: str) -> bool:
    host = urlsplit(url).hostname or ""
    try:
        return host == "localhost" or ipaddress.ip_address(host).is_loopback
    except ValueError:
        return False
