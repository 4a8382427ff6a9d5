"""Doing ahead of time what a first request would otherwise wait for."""

import os

from flagwire import normalize, telemetry, times
from flagwire.aws import Aws
from flagwire.change import Message
from flagwire.delivery import Delivery
from flagwire.payload import Fields


def is_wanted_at_start() -> bool:
    """Lambda gives initialisation more CPU. Secrets must stay out of a snapshot, though."""
    kind = os.environ.get("AWS_LAMBDA_INITIALIZATION_TYPE", "on-demand")
    return kind == "on-demand" and "STACK_NAME" in os.environ


def prepare(aws: Aws, vendor: str) -> None:
    """Make the clients and build the models. This calls nothing."""
    for service in ("dynamodb", "events"):
        aws.client(service)
    for model in Fields.__subclasses__():
        model.model_rebuild()
    ping = Delivery(vendor, "", Message(normalize.PING, times.now()), "", {})
    list(normalize.read(ping))
    telemetry.logger()
