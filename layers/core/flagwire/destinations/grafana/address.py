"""Grafana's address: the server from --url, and a service account's token as the secret."""

from flagwire.destination_kit.kind import Address, Mistyped

PATH = "/api/annotations"


def address(secret: str, url: str | None) -> Address:
    if not url or "?" in url or "/d/" in url:
        raise Mistyped("--url must be Grafana's own address, such as https://example.grafana.net")
    if not secret.isascii() or " " in secret or "://" in secret:
        raise Mistyped("a service account's token is one word, and starts with glsa_")
    return Address(url.rstrip("/").removesuffix(PATH) + PATH, secret)
