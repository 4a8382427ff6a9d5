"""Deliveries in S3: the spool, and bodies kept because they were unreadable or truncated."""

import json
from collections.abc import Iterator, Mapping
from datetime import datetime
from typing import Any, Literal

from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.model.times import stamp
from flagwire.runtime.aws import Aws

FORMAT = "1"
SPOOL = "spool/"
# Where recovery sets aside a delivery that keeps failing.
STUCK = "stuck/"
# The folders of kept bodies.
Shelf = Literal["unreadable", "truncated"]


class Corrupt(ValueError):
    """An object in the spool is not in the format that `Bucket.spool` writes."""


class Bucket:
    def __init__(self, aws: Aws, name: str) -> None:
        self._aws = aws
        self._name = name

    def spool(self, delivery: Delivery) -> None:
        """Write a line of JSON, then the body. Keys list changes first, and the oldest first."""
        header = _header(delivery) | {
            "environments": dict(delivery.environments),
            "position": delivery.position,
            "lane": delivery.lane,
            "attempts": delivery.attempts,
        }
        if delivery.server_url:
            header["server-url"] = delivery.server_url
        self._aws.s3.put_object(
            Bucket=self._name,
            Key=spool_key(delivery),
            Body=json.dumps(header).encode() + b"\n" + delivery.message.body,
        )

    def spooled(self, key: str) -> Delivery:
        content = self._aws.s3.get_object(Bucket=self._name, Key=key)["Body"].read()
        header, _, body = content.partition(b"\n")
        try:
            return _delivery(json.loads(header), body)
        except (ValueError, LookupError, TypeError, AttributeError):
            raise Corrupt(key) from None

    def set_aside(self, key: str) -> None:
        """Move an object out of the spool, to where it waits for `flagwire retry`."""
        content = self._aws.s3.get_object(Bucket=self._name, Key=key)["Body"].read()
        self._aws.s3.put_object(
            Bucket=self._name, Key=STUCK + key.removeprefix(SPOOL), Body=content
        )
        self.delete(key)

    def folders(self) -> set[str]:
        """The top-level prefixes that hold anything. One listing shows that there is no work."""
        listed = self._aws.s3.list_objects_v2(Bucket=self._name, Delimiter="/")
        return {folder["Prefix"] for folder in listed.get("CommonPrefixes", [])}

    def keep(self, shelf: Shelf, delivery: Delivery, reason: str) -> None:
        """Write the body exactly as it came, with the rest as the object's metadata."""
        self._aws.s3.put_object(
            Bucket=self._name,
            Key=f"{shelf}/{delivery.vendor}/{delivery.connection}/{_name(delivery)}",
            Body=delivery.message.body,
            Metadata=_header(delivery) | {"reason": reason},
        )

    def kept(self, key: str) -> Delivery:
        stored = self._aws.s3.get_object(Bucket=self._name, Key=key)
        return _delivery(stored["Metadata"], stored["Body"].read())

    def reason(self, key: str) -> str:
        """Why the body at this key was kept."""
        return self._aws.s3.head_object(Bucket=self._name, Key=key)["Metadata"].get("reason", "")

    def keys(self, prefix: str) -> Iterator[str]:
        paginator = self._aws.s3.get_paginator("list_objects_v2")
        for page in paginator.paginate(Bucket=self._name, Prefix=prefix):
            yield from (entry["Key"] for entry in page.get("Contents", []))

    def delete(self, key: str) -> None:
        self._aws.s3.delete_object(Bucket=self._name, Key=key)


def spool_key(delivery: Delivery) -> str:
    """`spool/LANE/TIME_NONCE.VENDOR`, so that a listing alone gives the lane, time and vendor."""
    return f"{SPOOL}{delivery.lane}/{_name(delivery)}.{delivery.vendor}"


def received_at(key: str) -> str:
    """When a delivery was received, read from its key."""
    return key.rpartition("/")[2].partition("_")[0]


def _name(delivery: Delivery) -> str:
    return f"{stamp(delivery.message.received_at)}_{delivery.nonce}"


def _header(delivery: Delivery) -> dict[str, Any]:
    header = {
        "format-version": FORMAT,
        "vendor": delivery.vendor,
        "connection": delivery.connection,
        "received-at": stamp(delivery.message.received_at),
        "nonce": delivery.nonce,
    }
    if delivery.message.delivery_id:
        header["delivery-id"] = delivery.message.delivery_id
    return header


def _delivery(header: Mapping[str, Any], body: bytes) -> Delivery:
    return Delivery(
        vendor=header["vendor"],
        connection=header["connection"],
        message=Message(
            body, datetime.fromisoformat(header["received-at"]), header.get("delivery-id")
        ),
        nonce=header["nonce"],
        environments=header.get("environments", {}),
        position=header.get("position", 0),
        lane=header.get("lane"),
        attempts=header.get("attempts", 0),
        server_url=header.get("server-url"),
    )
