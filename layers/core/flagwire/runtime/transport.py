"""How a function's AWS clients use the network."""

from contextlib import suppress
from functools import cache
from typing import Any

from botocore.awsrequest import AWSHTTPSConnection, AWSHTTPSConnectionPool

from flagwire.runtime.deadline import stop_if_abandoned


class _Connection(AWSHTTPSConnection):
    def connect(self) -> None:
        super().connect()
        # An instance can be frozen while it connects, with its request still to be sent.
        stop_if_abandoned()


class _Pool(AWSHTTPSConnectionPool):
    ConnectionCls = _Connection


class Transport:
    """Shared by the clients of one session, which all trust the same CA bundle."""

    def __init__(self) -> None:
        self._tls: Any = None

    def adopt(self, client: Any) -> None:
        # This event comes before each attempt, the SDK's own retries included.
        client.meta.events.register_first("before-send", lambda **_: stop_if_abandoned())
        # botocore has no setting for these. The layer pins its version, and with a version that
        # is laid out otherwise, the command's clients just stay as botocore made them.
        with suppress(AttributeError, KeyError):
            pools = client._endpoint.http_session._manager
            pools.pool_classes_by_scheme["https"] = _Pool
            settings = pools.connection_pool_kw
            settings["ssl_context"] = self._shared(settings["ssl_context"])

    def _shared(self, context: Any) -> Any:
        """urllib3 parses the CA bundle again for each connection, which takes 30 ms or more."""
        if self._tls is None:
            context.load_verify_locations = cache(context.load_verify_locations)
            self._tls = context
        return self._tls
