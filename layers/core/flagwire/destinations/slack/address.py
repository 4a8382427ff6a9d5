"""Slack's address: the URL of an incoming webhook, which is itself the secret."""

import re

from flagwire.destination_kit.kind import Address, Mistyped, secret_url
from flagwire.model import urls

_URL = re.compile(r"https://hooks\.slack(-gov)?\.com/services/\w+/\w+/\w+")


def address(secret: str, url: str | None) -> Address:
    url = secret_url(secret, url)
    if not (_URL.fullmatch(url) or urls.is_loopback(url)):
        raise Mistyped("an incoming webhook's URL is https://hooks.slack.com/services/T…/B…/…")
    return Address(url)
