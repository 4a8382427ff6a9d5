"""Doing ahead of time what a first request would otherwise wait for."""

import os

from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline import translate
from flagwire.runtime import clock, telemetry
from flagwire.runtime.aws import Aws
from flagwire.vendor_kit.payload import Fields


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
    ping = Delivery(vendor, "", Message(translate.PING, clock.now()), "", {})
    list(translate.read(ping))
    telemetry.logger()
