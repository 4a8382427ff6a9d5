"""Gives each function in the `cloud` fixture its clients by copying, since making one is slow.

A copy is a real botocore client, with hooks and a retry quota of its own. It validates, serializes,
retries and parses as any does. It only leaves out what moto would ignore, such as the signature.
"""

import os
from copy import copy
from functools import cache, cached_property
from types import SimpleNamespace

from botocore.awsrequest import AWSPreparedRequest
from botocore.retries.standard import register_retry_handler
from botocore.session import Session

from flagwire.runtime import aws
from tests.support.speed import direct_moto


def install(monkeypatch):
    monkeypatch.setattr(aws, "Session", _session)


def _session(**options):
    """A session for a named profile is a real one."""
    return Session(**options) if options else CopyingSession()


class CopyingSession:
    """Copies the clients that moto answers in this process. Leaves all else to a real session."""

    def create_client(self, service, config):
        is_standard = (config.retries or {}).get("mode") == "standard"
        if "AWS_ENDPOINT_URL" in os.environ or not is_standard:
            return self._real.create_client(service, config=config)
        variables = tuple(
            (name, os.environ[name]) for name in os.environ if name.startswith("AWS_")
        )
        return _copy_of(_original(service, config, variables))

    def __getattr__(self, name):
        return getattr(self._real, name)

    @cached_property
    def _real(self):
        return Session()


@cache
def _original(service, config, _variables):
    """The session reads the environment, so a test that changes that gets another original."""
    client = Session().create_client(service, config=config)
    # moto answers before anything is sent, so there are no connections for copies to share.
    client._endpoint.http_session = None
    target = client.meta.service_model.metadata.get("targetPrefix")
    if direct_moto.is_direct(target, client.meta.endpoint_url):
        # Such a call needs no endpoint rules, user agent or signature.
        client._ruleset_resolver = None
        client._user_agent_creator = SimpleNamespace(to_string=lambda: None)
        client._endpoint.create_request = _unsigned_request
    return client


def _unsigned_request(parts, _operation):
    return AWSPreparedRequest(parts["method"], parts["url"], parts["headers"], parts["body"], False)


def _copy_of(original):
    client = object.__new__(type(original))
    vars(client).update(
        vars(original), meta=copy(original.meta), _endpoint=copy(original._endpoint)
    )
    hooks = client.meta.events = client._endpoint._event_emitter = copy(original.meta.events)

    # The retry handler holds the quota, which one test's faults must not use up for the next.
    service = client.meta.service_model.service_id.hyphenize()
    hooks.unregister(f"needs-retry.{service}", unique_id=f"retry-config-{service}")
    register_retry_handler(client, client.meta.config.retries.get("total_max_attempts"))
    return client
