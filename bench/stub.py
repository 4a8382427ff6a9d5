"""An AWS that answers at once, or like the real one, or never, on loopback."""

import json
import re
import socket
import ssl
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from threading import Event, Lock, Thread
from typing import Any

import certifi
import trustme

from flagwire.sync.source import Source
from flagwire_cli.project.samples import LOCAL_SECRET, local_secret

CALL_SECONDS, SSM_SECONDS = 0.008, 0.027
_COUNTING = Lock()


class Stub(ThreadingHTTPServer):
    def __init__(self, ca_bundle: Path | None = None) -> None:
        """With a file to put the CA bundle in, it speaks TLS and takes as long as AWS."""
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"{'https' if ca_bundle else 'http'}://127.0.0.1:{self.server_port}"
        self.hanging: tuple[str, ...] = ()
        self.tls: ssl.SSLContext | None = None
        self.connections: list[socket.socket] = []
        self.calls = 0
        self.source: Source | None = None
        # By partition and sort key. Only sync needs a table that remembers.
        self.items: defaultdict[str, dict[str, Any]] | None = None
        if ca_bundle:
            authority = trustme.CA()
            ca_bundle.write_bytes(Path(certifi.where()).read_bytes() + authority.cert_pem.bytes())
            self.tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
            authority.issue_cert("127.0.0.1").configure_cert(self.tls)
        Thread(target=self.serve_forever, daemon=True).start()

    @contextmanager
    def keeping_items(self) -> Iterator[None]:
        self.items = defaultdict(dict)
        yield
        self.items = None

    def bytes_in(self, partition: str) -> int:
        return sum(map(_size, self.items[partition].values())) if self.items else 0

    def close_connections(self) -> None:
        while self.connections:
            with suppress(OSError):
                self.connections.pop().shutdown(socket.SHUT_RDWR)

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A probe exits with its connections open."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Stub

    def setup(self) -> None:
        if self.server.tls:
            self.request.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, True)
            self.request = self.server.tls.wrap_socket(self.request, server_side=True)
            self.server.connections.append(self.request)
        super().setup()

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        operation = self.headers.get("x-amz-target", "PutObject").rpartition(".")[2]
        if operation in self.server.hanging:
            Event().wait(10)
            return
        if self.server.tls:
            time.sleep(SSM_SECONDS if operation.startswith("GetParameter") else CALL_SECONDS)
        with _COUNTING:
            self.server.calls += 1
        content = (
            b"" if operation == "PutObject" else _answer(self.server, operation, json.loads(body))
        )
        # One write, since a second packet can wait on a delayed acknowledgement.
        self.wfile.write(
            b"HTTP/1.1 200 OK\r\ncontent-length: %d\r\n\r\n%b" % (len(content), content)
        )

    do_PUT = do_POST


def _from_table(
    items: dict[str, dict[str, Any]], operation: str, request: dict[str, Any]
) -> dict[str, Any]:
    """It checks no condition. A query's page ends at 1 MB, as DynamoDB's does."""
    if operation == "Query":
        partition = items[request["ExpressionAttributeValues"][":pk"]["S"]]
        after, size, page = request.get("ExclusiveStartKey", {}).get("sk", {}).get("S", ""), 0, []
        for key in sorted(key for key in partition if key > after):
            page.append(partition[key])
            if (size := size + _size(partition[key])) > 2**20:
                return {"Items": page, "LastEvaluatedKey": {"sk": {"S": key}}}
        return {"Items": page}
    item = request.get("Item") or request["Key"]
    partition, key = items[item["pk"]["S"]], item["sk"]["S"]
    if operation == "PutItem":
        partition[key] = item
    return {"Item": partition[key]} if operation == "GetItem" and key in partition else {}


def _size(item: dict[str, Any]) -> int:
    return sum(len(name) + len(*value.values()) for name, value in item.items())


def _answer(stub: Stub, operation: str, request: dict[str, Any]) -> bytes:
    answer: dict[str, Any] = {}
    if stub.items is not None and "TableName" in request:
        answer = _from_table(stub.items, operation, request)
    elif stub.source and request.get("Recursive"):
        name = f"{request['Path']}/launchdarkly/default"
        answer = {"Parameters": [{"Name": name, "Value": stub.source.dump()}]}
    elif operation == "GetParameter":
        answer = {"Parameter": {"Value": LOCAL_SECRET}}
    elif operation == "GetParametersByPath":
        secret = local_secret(request["Path"].rpartition("/")[2])
        answer = {"Parameters": [{"Name": f"{request['Path']}/default", "Value": secret}]}
    elif operation == "PutEvents":
        answer = {"FailedEntryCount": 0, "Entries": [{"EventId": "1"}] * len(request["Entries"])}
    elif request.get("ReturnValues") == "ALL_OLD":
        # A flag that is known already, with the names that this event gives.
        names, values = request["ExpressionAttributeNames"], request["ExpressionAttributeValues"]
        written = json.dumps({name: values[f":{key[1:]}"] for key, name in names.items()})
        answer = {"Attributes": json.loads(re.sub(r'"20(\S+)#\w+ ', r'"19\1#older ', written))}
    return json.dumps(answer).encode()
