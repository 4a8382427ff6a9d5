"""Refusals, as botocore raises them."""

from typing import Any

from botocore.exceptions import ClientError


def refusal(code: str, message: str = "", **more: Any) -> ClientError:
    return ClientError({"Error": {"Code": code, "Message": message}, **more}, "Call")


def invalid(message: str) -> ClientError:
    return refusal("ValidationException", message)
