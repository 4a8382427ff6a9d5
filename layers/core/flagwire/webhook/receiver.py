"""What one instance of a vendor's function keeps from one request to the next."""

from datetime import datetime

from flagwire.pipeline import flow
from flagwire.pipeline.answer import Answer
from flagwire.pipeline.verify import Verifier
from flagwire.runtime.aws import Aws
from flagwire.runtime.settings import Settings
from flagwire.signatures import Request
from flagwire.storage.stores import Stores
from flagwire.vendor_kit.vendor import Vendor


class Receiver:
    def __init__(self, vendor: Vendor, aws: Aws, settings: Settings) -> None:
        self.vendor = vendor
        self.settings = settings
        self._verifier = Verifier(vendor, aws, settings)
        self._stores = Stores(aws, settings)
        self.connections = self._verifier.connections

    def receive(self, connection: str, request: Request, received_at: datetime) -> Answer:
        return flow.receive(self._verifier, self._stores, connection, request, received_at)
