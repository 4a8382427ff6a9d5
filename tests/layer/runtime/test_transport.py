"""The functions' clients over real TLS, on loopback."""

import os
import ssl
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
import trustme
from botocore.exceptions import SSLError

from flagwire.runtime.aws import PATIENT, Aws
from flagwire.runtime.deadline import Deadline


@pytest.fixture
def serve(tmp_path):
    authority, servers = trustme.CA(), []
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    os.environ["AWS_CA_BUNDLE"] = str(tmp_path / "ca.pem")

    def start(name="127.0.0.1", issuer=authority, on_handshake=lambda: None):
        tls = ssl.create_default_context(ssl.Purpose.CLIENT_AUTH)
        issuer.issue_cert(name).configure_cert(tls)
        requests, closed = [], threading.Event()

        class Handler(BaseHTTPRequestHandler):
            def setup(self):
                on_handshake()
                self.request = tls.wrap_socket(self.request, server_side=True)
                super().setup()

            def finish(self):
                closed.set()

            def do_POST(self):
                requests.append(self.rfile.read(int(self.headers["content-length"])))
                self.wfile.write(b"HTTP/1.0 200 OK\r\ncontent-length: 2\r\n\r\n{}")

        servers.append(ThreadingHTTPServer(("127.0.0.1", 0), Handler))
        servers[-1].handle_error = lambda *_: closed.set()
        threading.Thread(target=servers[-1].serve_forever, args=(0.01,), daemon=True).start()
        os.environ["AWS_ENDPOINT_URL"] = f"https://127.0.0.1:{servers[-1].server_port}"
        return requests, closed

    yield start
    for server in servers:
        server.shutdown()


def test_the_ca_bundle_is_loaded_once_for_every_client_and_connection(serve, tmp_path):
    requests, _ = serve()
    aws = Aws(PATIENT)
    aws.dynamodb.list_tables()
    (tmp_path / "ca.pem").unlink()
    aws.dynamodb.list_tables()
    aws.events.list_rules()
    assert len(requests) == 3


@pytest.mark.parametrize(
    "wrong", [{"name": "example.com"}, {"issuer": trustme.CA()}], ids=["name", "issuer"]
)
def test_certificates_are_still_verified(serve, wrong):
    requests, _ = serve(**wrong)
    with pytest.raises(SSLError):
        Aws(PATIENT).dynamodb.list_tables()
    assert requests == []


def test_work_that_is_abandoned_while_it_connects_sends_nothing(serve):
    thawed = threading.Event()
    requests, closed = serve(on_handshake=thawed.wait)
    client = Aws(PATIENT).dynamodb
    with pytest.raises(TimeoutError):
        Deadline(0.5).wait_for(client.list_tables)
    thawed.set()
    assert closed.wait(10)
    assert requests == []
