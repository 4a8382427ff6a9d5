"""Requests that could not be verified because the secret could not be read.

Anyone can send one, so there is a fixed number of places for them, and they are kept apart from
the spool. What is written down proves the sender's secret without holding it.
"""

import json
import os
import random
import time
from datetime import datetime
from typing import NamedTuple

from flagwire import vendors
from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.model.text import digest
from flagwire.model.times import stamp
from flagwire.runtime.aws import Aws, error_code_of
from flagwire.runtime.deadline import Deadline
from flagwire.signatures import SEAL, Request
from flagwire.storage import connections
from flagwire.storage.connections import Connection, Mismatch, SecretsUnavailable
from flagwire.vendor_kit.vendor import Vendor

FORMAT = "1"
PREFIX = "parked/"
PLACES_PER_VENDOR = 500
MAX_BODY_BYTES = 1024 * 1024
MAX_PER_MINUTE = 100
_MAX_COLLISIONS = 5
_TAKEN = ("PreconditionFailed", "ConditionalRequestConflict")


class Parked(NamedTuple):
    vendor: str
    # A digest of the connection's name. Where a URL holds a secret, a user may have put that
    # secret where the name belongs.
    connection: str
    received_at: datetime
    nonce: str
    request: Request

    def verified(self, known: dict[str, Connection | None], tolerance_seconds: int) -> Delivery:
        """Verify the request against these connections, as its function would have on arrival."""
        scheme = SEAL if SEAL.header in self.request.headers else vendors.load(self.vendor).scheme
        claim = scheme.claim(self.request)
        name = next((name for name in known if digest(self.nonce, name) == self.connection), None)
        if name is None or claim is None:
            raise Mismatch("unknown connection")
        connection = known[name]
        if connection is None:
            raise SecretsUnavailable("connection malformed")
        if not any(map(claim.matches, connection.secrets)):
            raise Mismatch("signature wrong")
        if claim.has_expired(self.received_at, tolerance_seconds):
            raise Mismatch("signature expired")
        message = Message(self.request.body, self.received_at, claim.delivery_id)
        return Delivery(
            self.vendor,
            name,
            message,
            self.nonce,
            connection.environments,
            server_url=connection.server_url,
        )


class Parking:
    def __init__(self, aws: Aws, bucket: str) -> None:
        self._aws = aws
        self._bucket = bucket
        self._minute = self._tries = 0

    def park(
        self, vendor: Vendor, name: str, request: Request, received_at: datetime, limit: Deadline
    ) -> bool:
        """Write the request to the bucket. False if there is no room, or it may not be parked."""
        is_possible = connections.NAME.fullmatch(name) and len(request.body) <= MAX_BODY_BYTES
        if not (is_possible and self._is_within_rate()):
            return False
        nonce = os.urandom(16).hex()
        header = {
            "format-version": FORMAT,
            "vendor": vendor.name,
            "connection": digest(nonce, name),
            "received-at": stamp(received_at),
            "nonce": nonce,
            "proof": vendor.scheme.proof(request),
        }
        content = json.dumps(header).encode() + b"\n" + request.body
        return limit.wait_for(lambda: self._write_to_free_key(vendor.name, content, limit))

    def read(self, key: str) -> Parked:
        content = self._aws.s3.get_object(Bucket=self._bucket, Key=key)["Body"].read()
        line, _, body = content.partition(b"\n")
        header = json.loads(line)
        return Parked(
            vendor=vendor_of(key),
            connection=header["connection"],
            received_at=datetime.fromisoformat(header["received-at"]),
            nonce=header["nonce"],
            request=Request(body, header["proof"]),
        )

    def _is_within_rate(self) -> bool:
        """Count a try, and say whether this instance is still within its limit for the minute."""
        minute = int(time.time() // 60)
        if minute != self._minute:
            self._minute, self._tries = minute, 0
        self._tries += 1
        return self._tries <= MAX_PER_MINUTE

    def _write_to_free_key(self, vendor: str, content: bytes, limit: Deadline) -> bool:
        """Try the vendor's keys at random. False if too many of them turn out to be taken."""
        collisions, fault = 0, None
        for _ in limit.attempts():
            key = f"{PREFIX}{random.randrange(PLACES_PER_VENDOR):03}.{vendor}"
            try:
                self._aws.s3.put_object(Bucket=self._bucket, Key=key, Body=content, IfNoneMatch="*")
                return True
            except Exception as error:
                if error_code_of(error) not in _TAKEN:
                    fault = error
                    continue
                collisions += 1
                if collisions == _MAX_COLLISIONS:
                    return False
        if fault:
            raise fault
        return False


def vendor_of(key: str) -> str:
    """The vendor's name, with which the key of a parked request or a spooled delivery ends."""
    return key.rpartition(".")[2]
