"""An AWS that answers at once, or never, on loopback."""

import json
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Event, Thread
from typing import Any

from flagwire_cli.samples import LOCAL_SECRET


class Stub(ThreadingHTTPServer):
    def __init__(self) -> None:
        super().__init__(("127.0.0.1", 0), _Handler)
        self.url = f"http://127.0.0.1:{self.server_port}"
        self.hanging: tuple[str, ...] = ()
        Thread(target=self.serve_forever, daemon=True).start()

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A probe exits with its connections open."""


class _Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True
    server: Stub

    def do_POST(self) -> None:
        body = self.rfile.read(int(self.headers["content-length"]))
        operation = self.headers.get("x-amz-target", "PutObject").rpartition(".")[2]
        if operation in self.server.hanging:
            Event().wait(10)
            return
        content = b"" if operation == "PutObject" else _answer(operation, json.loads(body))
        # One write, since a second packet can wait on a delayed acknowledgement.
        self.wfile.write(
            b"HTTP/1.1 200 OK\r\ncontent-length: %d\r\n\r\n%b" % (len(content), content)
        )

    do_PUT = do_POST


def _answer(operation: str, request: dict[str, Any]) -> bytes:
    answer: dict[str, Any] = {}
    if operation == "GetParameter":
        answer = {"Parameter": {"Value": LOCAL_SECRET}}
    elif operation == "GetParametersByPath":
        answer = {"Parameters": [{"Name": f"{request['Path']}/default", "Value": LOCAL_SECRET}]}
    elif operation == "PutEvents":
        answer = {"FailedEntryCount": 0, "Entries": [{"EventId": "1"}] * len(request["Entries"])}
    elif request.get("ReturnValues") == "ALL_NEW":
        names, values = request["ExpressionAttributeNames"], request["ExpressionAttributeValues"]
        answer = {"Attributes": {name: values[f":{key[1:]}"] for key, name in names.items()}}
    return json.dumps(answer).encode()
