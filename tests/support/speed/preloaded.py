"""Importing this loads all that `flagwire local` would, and starts nothing. See forked.py."""

import gc
from importlib import import_module

from botocore.session import Session
from moto.core.utils import get_service_model

from flagwire_cli.local import speed, template

speed.apply()
template.load()
# multiprocessing runs the `pytest` script's imports again in each child.
for module in ("pytest", "flagwire_cli.main", "flagwire_cli.local.runtime"):
    import_module(module)
for service in ("dynamodb", "events", "logs", "s3", "sqs", "ssm"):
    import_module(f"moto.{service}.urls")
    # moto and botocore each keep a copy of the service's description.
    get_service_model(service)
    loader = Session().get_component("data_loader")
    for part in ("service-2", "endpoint-rule-set-1"):
        loader.load_service_model(service, part, api_version=None)
gc.freeze()
