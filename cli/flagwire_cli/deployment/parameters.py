"""Reading and writing connections in SSM."""

from collections.abc import Iterator
from datetime import datetime
from typing import TYPE_CHECKING, Any, NamedTuple

from flagwire import vendors
from flagwire.runtime.aws import expecting
from flagwire.storage import connections
from flagwire.storage.connections import Connection
from flagwire_cli.console import terminal
from flagwire_cli.deployment.stack import Stack
from flagwire_cli.problem import Problem

if TYPE_CHECKING:
    from types_boto3_ssm.type_defs import ParameterTypeDef

MAX_PARAMETER_BYTES = 4096


class StoredConnection(NamedTuple):
    vendor: str
    name: str
    # None where the parameter is malformed.
    connection: Connection | None

    @property
    def origin(self) -> str:
        return f"{self.vendor}/{self.name}"


def every(stack: Stack) -> Iterator[StoredConnection]:
    for vendor in vendors.names():
        for name, connection in connections.load(stack.aws, stack.settings.stack, vendor):
            yield StoredConnection(vendor, name, connection)


def changed_at(stack: Stack, vendor: str, name: str) -> datetime | None:
    parameter = _get(stack, connections.path(stack.settings.stack, vendor, name))
    return parameter["LastModifiedDate"] if parameter else None


def read(stack: Stack, vendor: str, name: str) -> Connection | None:
    path = connections.path(stack.settings.stack, vendor, name)
    if not (parameter := _get(stack, path)):
        return None
    if connection := Connection.parse(parameter["Value"]):
        return connection
    raise Problem(f"{path} holds malformed JSON: correct it, or `flagwire disconnect` it first")


def write(
    stack: Stack, vendor: str, name: str, connection: Connection, replacing: Connection | None
) -> None:
    """Store a connection, provided that what is stored now is still `replacing`.

    A prompt can stay open while someone else changes the same connection.
    """
    value = connection.dump()
    if len(value) > MAX_PARAMETER_BYTES:
        raise Problem("the secrets and environment names pass SSM's 4 KB, so nothing was saved")
    if read(stack, vendor, name) != replacing:
        raise Problem(f"{vendor}/{name} changed meanwhile, so nothing was saved: try again")
    put(stack, connections.path(stack.settings.stack, vendor, name), value, replacing is not None)


def put(stack: Stack, path: str, value: str, overwrite: bool) -> None:
    key_argument = _kms_key_argument(stack, path) if overwrite else {}
    stack.aws.ssm.put_parameter(
        Name=path, Value=value, Type="SecureString", Overwrite=overwrite, **key_argument
    )


def put_anew(stack: Stack, path: str, value: str) -> bool:
    """Create or replace a parameter without reading its value. True if it was created."""
    with expecting("ParameterAlreadyExists"):
        put(stack, path, value, overwrite=False)
        return True
    put(stack, path, value, overwrite=True)
    return False


def _kms_key_argument(stack: Stack, path: str) -> dict[str, Any]:
    """The `KeyId` argument that keeps a parameter under its present KMS key, if that is known.

    Overwriting a parameter without naming its key would move it to the default key.
    """
    with expecting("AccessDeniedException"):
        pages = stack.aws.ssm.get_paginator("describe_parameters").paginate(
            ParameterFilters=[{"Key": "Name", "Option": "Equals", "Values": [path]}]
        )
        keys = (parameter.get("KeyId") for page in pages for parameter in page["Parameters"])
        key = next(keys, None)
        return {"KeyId": key} if key else {}
    terminal.note(f"You may not call DescribeParameters, so {path} goes under the default KMS key.")
    return {}


def delete(stack: Stack, vendor: str, name: str) -> None:
    with expecting("ParameterNotFound"):
        stack.aws.ssm.delete_parameter(Name=connections.path(stack.settings.stack, vendor, name))
        return
    raise Problem(f"there is no connection {vendor}/{name}")


def _get(stack: Stack, path: str) -> "ParameterTypeDef | None":
    with expecting("ParameterNotFound"):
        return stack.aws.ssm.get_parameter(Name=path, WithDecryption=True)["Parameter"]
    return None
