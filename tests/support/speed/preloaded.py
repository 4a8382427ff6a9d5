"""Importing this loads all that `flagwire local` would, and starts nothing. See forked.py."""

import gc
from importlib import import_module

from botocore.session import Session
from moto.core.routing import get_service_router

from flagwire_cli.deployment.stack import isolate
from flagwire_cli.local import speed, template
from tests.support.speed import quick_botocore, quick_moto

isolate(endpoint=None)
speed.apply()
quick_botocore.apply()
quick_moto.apply()
template.load()
# multiprocessing runs the `pytest` script's imports again in each child.
import_module("pytest")
for module in ("flagwire_cli.main", "flagwire_cli.local.runtime", "moto.iam.access_control"):
    import_module(module)
for service in ("dynamodb", "events", "logs", "s3", "sqs", "ssm"):
    import_module(f"moto.{service}.urls")
    # moto and botocore each keep a copy of the service's description.
    get_service_router(service)
    Session().create_client(service)
# Otherwise each child would copy all of this as it searched it for garbage.
gc.freeze()
