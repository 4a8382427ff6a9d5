"""Two changes to how botocore uses the network.

Work that has been abandoned sends no further request, and the CA bundle is parsed only once.
"""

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
        """Make both changes to a new client."""
        # This event comes before each attempt, the SDK's own retries included.
        client.meta.events.register_first("before-send", lambda **_: stop_if_abandoned())
        # botocore has no setting for the pool or the TLS context, so this reaches inside it. The
        # layer pins botocore, but the command may meet a version that is laid out otherwise. Its
        # clients then stay as botocore made them.
        with suppress(AttributeError, KeyError):
            pools = client._endpoint.http_session._manager
            pools.pool_classes_by_scheme["https"] = _Pool
            settings = pools.connection_pool_kw
            settings["ssl_context"] = self._shared_tls(settings["ssl_context"])

    def _shared_tls(self, context: Any) -> Any:
        """The TLS context for all clients: the first one given, made to load its CA bundle once.

        Otherwise urllib3 parses the bundle again for each connection, which takes 30 ms or more.
        """
        if self._tls is None:
            context.load_verify_locations = cache(context.load_verify_locations)
            self._tls = context
        return self._tls
