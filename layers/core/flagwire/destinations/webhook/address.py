"""A signed webhook's address: the receiver from --url, and a `whsec_` secret to sign with."""

from flagwire.destination_kit.kind import Address, Mistyped
from flagwire.signatures import STANDARD_WEBHOOKS


def address(secret: str, url: str | None) -> Address:
    if not url:
        raise Mistyped("--url must say where to send events")
    if objection := STANDARD_WEBHOOKS.objection(secret):
        raise Mistyped(objection)
    return Address(url, secret)
