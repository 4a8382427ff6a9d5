"""Invokes the function of each vendor that has a connection, to keep it ready and to check it."""

import json
import logging
import os
from collections.abc import Callable
from functools import cache
from typing import Any

from botocore.config import Config

from flagwire.runtime import telemetry
from flagwire.runtime.aws import Aws, describe
from flagwire.storage import connections

# API Gateway's events never have this key at their top, so no request can pass for a heartbeat.
EVENT = {"flagwire": "heartbeat"}
# Longer than a vendor's function can take to start and to time out.
_CONFIG = Config(connect_timeout=2, read_timeout=22, retries={"total_max_attempts": 2})


class FunctionBroken(Exception):
    """Failing the invocation is what raises the alarm."""


def make_handler() -> Callable[[object, Any], dict[str, Any]]:
    @cache
    def aws() -> Aws:
        return Aws(_CONFIG)

    def handler(event: object, context: Any) -> dict[str, Any]:
        stack = os.environ["STACK_NAME"]
        functions = dict(pair.split("=") for pair in os.environ["VENDOR_FUNCTIONS"].split())
        ready, broken = [], {}
        for vendor, function in functions.items():
            try:
                if not _is_connected(aws(), stack, vendor):
                    continue
                fault = _beat(aws(), function)
            except Exception as error:
                fault = describe(error)
            if fault:
                broken[vendor] = fault
            else:
                ready.append(vendor)
        if broken:
            request_id = context.aws_request_id
            telemetry.log(logging.ERROR, "heartbeat", request_id=request_id, broken=broken)
            raise FunctionBroken(", ".join(broken))
        return {"ready": ready}

    return handler


def _is_connected(aws: Aws, stack: str, vendor: str) -> bool:
    """This role may list the parameters, but not decrypt them."""
    pages = aws.ssm.get_paginator("get_parameters_by_path").paginate(
        Path=connections.path(stack, vendor)
    )
    return any(page["Parameters"] for page in pages)


def _beat(aws: Aws, function: str) -> str | None:
    answer = aws.client("lambda").invoke(FunctionName=function, Payload=json.dumps(EVENT))
    content = json.load(answer["Payload"])
    return str(content.get("errorType", "it failed")) if "FunctionError" in answer else None
