"""Makes the template's resources for each test."""

from botocore.session import Session
from moto.core.models import botocore_stubber

from flagwire.runtime.aws import PATIENT, Aws
from flagwire_cli.local import resources


class Builder:
    """Runs `resources.create` once. After that it repeats the same requests, with no client."""

    def __init__(self):
        # For what else every stack needs. No test touches these clients, so all can share them.
        self.aws = Aws(PATIENT)
        self._requests = []

    def create_resources(self):
        if not self._requests:
            self._requests = self._create_and_record()
            return
        for request in self._requests:
            status, _, body = botocore_stubber.process_request(request)
            assert status < 300, body

    def _create_and_record(self):
        requests, session = [], Session()
        session.get_component("event_emitter").register_first(
            "before-send", lambda request, **_: requests.append(request)
        )
        resources.create(Aws(PATIENT, session))
        return requests
