"""Makes a fresh stack cheap, since over a thousand tests each have one.

Every function still gets a session and clients of its own. They share only what botocore derives
from a service's description, which never changes.
"""

import gc

import moto.backend_index
from botocore.client import ClientCreator
from botocore.hooks import EventAliaser

from flagwire_cli.local import speed as local_speed

# By moto's names. It answers a call to any other with "Not yet implemented".
SERVICES = {
    "apigatewayv2",
    "awslambda",
    "cloudformation",
    "cloudwatch",
    "dynamodb",
    "events",
    "iam",
    "logs",
    "s3",
    "sns",
    "sqs",
    "ssm",
    "sts",
}


def apply():
    local_speed.apply()
    _share_between_clients()
    _mock_only_our_services()
    # By default Python searches the services' models for garbage several times in each test.
    gc.set_threshold(50_000)


def _share_between_clients():
    _share(ClientCreator, "_load_service_model")
    _share(EventAliaser, "_alias_event_name")
    # Each client's class adds to the methods that it is given.
    methods = _share(ClientCreator, "_create_methods")
    ClientCreator._create_methods = lambda creator, model: dict(methods(creator, model))
    _share(ClientCreator, "_create_name_mapping")


def _share(owner, name):
    """Let all instances use the first result that a method gave for the same arguments."""
    method, results = getattr(owner, name), {}

    def shared(instance, *arguments):
        if arguments not in results:
            results[arguments] = method(instance, *arguments)
        return results[arguments]

    setattr(owner, name, shared)
    return shared


def _mock_only_our_services():
    """moto registers each of its 200 or so URL patterns for a test, and tries them for a call."""
    patterns = moto.backend_index.backend_url_patterns
    patterns[:] = [(service, pattern) for service, pattern in patterns if service in SERVICES]
