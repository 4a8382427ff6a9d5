"""The schemes by which vendors prove who they are: an HMAC, or a token in a header or the URL.

Each scheme signs as well as verifies, so that flagwire can also play the sender.
"""

import base64
import hmac
import os
import re
from collections.abc import Callable, Mapping
from datetime import datetime
from typing import Literal, NamedTuple, Protocol

from flagwire.model.times import to_milliseconds

# A scheme may sign id, timestamp and body with nothing between them. Were leading zeros or JSON
# punctuation allowed, a replay could move bytes from one to the next and pass as a new delivery.
_TIMESTAMP = re.compile(r"[1-9][0-9]{0,14}")
_DELIVERY_ID = re.compile(r"[A-Za-z0-9_.:=+/-]{1,128}")
# API Gateway decodes a path before it routes it, so escaping does not help other characters.
_PATH_SEGMENT = re.compile(r"[A-Za-z0-9._~-]+")
_MIN_KEY_BYTES = 24


class Request(NamedTuple):
    """The parts of an HTTP request that a scheme reads. Header names are lower case."""

    body: bytes
    headers: Mapping[str, str]
    token: str | None = None


class Claim(NamedTuple):
    """A request's credential, not yet checked. Trust no field until `matches` accepts a secret."""

    matches: Callable[[str], bool]
    signed_at_ms: int | None = None
    delivery_id: str | None = None

    def has_expired(self, received_at: datetime, tolerance_seconds: int) -> bool:
        if self.signed_at_ms is None:
            return False
        return abs(to_milliseconds(received_at) - self.signed_at_ms) > tolerance_seconds * 1000


class Scheme(Protocol):
    """One way of authenticating a request."""

    def claim(self, request: Request) -> Claim | None:
        """Read the request's credential. None when it is missing or incomplete."""

    def sign(self, body: bytes, secret: str, now_ms: int, delivery_id: str) -> Request:
        """The request that the vendor would send."""

    def objection(self, secret: str) -> str | None:
        """The reason why no request could ever match this secret, or None if it is usable."""

    def new_secret(self) -> str:
        """A random secret, of a form that senders accept."""

    def proof(self, request: Request) -> Mapping[str, str]:
        """Headers that let a parked request be verified later, and that hold no secret."""


class Hmac(NamedTuple):
    """An HMAC of `preamble` and the raw body. The header may list several, and any may match."""

    header: str
    prefix: str = ""
    encoding: Literal["hex", "base64"] = "hex"
    # Signed ahead of the body, with `{id}` and `{timestamp}` filled in from their headers.
    preamble: str = ""
    timestamp_header: str | None = None
    timestamp_unit_ms: int = 1000
    id_header: str | None = None
    digest: Literal["sha256", "sha1"] = "sha256"
    separator: str = ","
    # True: the secret is `whsec_` and the key in base64. False: the secret's own text is the key.
    is_key_encoded: bool = False

    def claim(self, request: Request) -> Claim | None:
        def header(name: str | None) -> str:
            return request.headers.get(name, "").strip() if name else ""

        sent = header(self.header)
        timestamp, delivery_id = header(self.timestamp_header), header(self.id_header)
        if (
            not sent
            or (self.timestamp_header and not _TIMESTAMP.fullmatch(timestamp))
            or (self.id_header and not _DELIVERY_ID.fullmatch(delivery_id))
        ):
            return None
        signatures = (sent.lower() if self.encoding == "hex" else sent).split(self.separator)

        def matches(secret: str) -> bool:
            if not secret or self.objection(secret):
                return False
            expected = self._signature(request.body, secret, timestamp, delivery_id)
            return any(_equal(signature.strip(), expected) for signature in signatures)

        signed_at_ms = int(timestamp) * self.timestamp_unit_ms if timestamp else None
        return Claim(matches, signed_at_ms, delivery_id or None)

    def sign(self, body: bytes, secret: str, now_ms: int, delivery_id: str) -> Request:
        timestamp = str(now_ms // self.timestamp_unit_ms)
        headers = {
            self.id_header: delivery_id,
            self.timestamp_header: timestamp,
            self.header: self._signature(body, secret, timestamp, delivery_id),
        }
        return Request(body, {name: value for name, value in headers.items() if name})

    def objection(self, secret: str) -> str | None:
        if self.is_key_encoded and len(_decoded_key(secret)) < _MIN_KEY_BYTES:
            return f"the secret must be whsec_ and the base64 of {_MIN_KEY_BYTES} bytes or more"
        return None

    def new_secret(self) -> str:
        if self.is_key_encoded:
            return "whsec_" + base64.b64encode(os.urandom(_MIN_KEY_BYTES + 6)).decode()
        return _random_text()

    def proof(self, request: Request) -> Mapping[str, str]:
        names = (self.header, self.timestamp_header, self.id_header)
        return {name: request.headers[name] for name in names if name}

    def _signature(self, body: bytes, secret: str, timestamp: str, delivery_id: str) -> str:
        preamble = self.preamble.format(timestamp=timestamp, id=delivery_id)
        key = _decoded_key(secret) if self.is_key_encoded else _bytes(secret)
        mac = hmac.new(key, preamble.encode() + body, self.digest).digest()
        encoded = mac.hex() if self.encoding == "hex" else base64.b64encode(mac).decode()
        return self.prefix + encoded


# https://www.standardwebhooks.com
STANDARD_WEBHOOKS = Hmac(
    header="webhook-signature",
    prefix="v1,",
    encoding="base64",
    preamble="{id}.{timestamp}.",
    timestamp_header="webhook-timestamp",
    id_header="webhook-id",
    separator=" ",
    is_key_encoded=True,
)
# A token is the secret itself, so it must not be stored with a parked request. The request keeps
# a seal instead: an HMAC of its body, keyed with the token that it came with.
SEAL = Hmac(header="flagwire-seal")


class HeaderToken(NamedTuple):
    """The secret itself, as the whole value of a header."""

    header: str

    def claim(self, request: Request) -> Claim | None:
        return _token_claim(request.headers.get(self.header, "").strip())

    def sign(self, body: bytes, secret: str, now_ms: int, delivery_id: str) -> Request:
        return Request(body, {self.header: secret})

    def objection(self, secret: str) -> str | None:
        return None if secret.isascii() else "a header can carry only ASCII"

    def new_secret(self) -> str:
        return _random_text()

    def proof(self, request: Request) -> Mapping[str, str]:
        return SEAL.sign(request.body, request.headers[self.header].strip(), 0, "").headers


class UrlToken:
    """The secret itself, as the last segment of the path."""

    def claim(self, request: Request) -> Claim | None:
        return _token_claim(request.token)

    def sign(self, body: bytes, secret: str, now_ms: int, delivery_id: str) -> Request:
        return Request(body, {}, token=secret)

    def objection(self, secret: str) -> str | None:
        is_safe = _PATH_SEGMENT.fullmatch(secret) and secret.strip(".")
        return None if is_safe else "a URL's token can hold only letters, digits and . _ ~ -"

    def new_secret(self) -> str:
        return _random_text()

    def proof(self, request: Request) -> Mapping[str, str]:
        return SEAL.sign(request.body, request.token or "", 0, "").headers


def _token_claim(token: str | None) -> Claim | None:
    return Claim(lambda secret: _equal(token, secret)) if token else None


def _equal(sent: str, expected: str) -> bool:
    return hmac.compare_digest(_bytes(sent), _bytes(expected))


def _random_text() -> str:
    return os.urandom(16).hex()


def _decoded_key(secret: str) -> bytes:
    """The key inside a `whsec_` secret, padded or not. Empty when the secret is not base64."""
    text = secret.removeprefix("whsec_").rstrip("=")
    try:
        return base64.b64decode(text + "=" * (-len(text) % 4), validate=True)
    except ValueError:
        return b""


def _bytes(text: str) -> bytes:
    return text.encode(errors="surrogatepass")
