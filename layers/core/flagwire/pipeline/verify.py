"""Step 1: check that a request is from the vendor.

A translator takes only a `Delivery`, and a request becomes one only here, or in `Parked.verified`
if it had to wait for its secret.
"""

import os
from datetime import datetime

from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline.answer import Answer, Refused
from flagwire.pipeline.limits import Limits
from flagwire.pipeline.progress import Progress
from flagwire.runtime.aws import Aws
from flagwire.runtime.settings import Settings
from flagwire.signatures import Request
from flagwire.storage.connections import Connections, Mismatch, SecretsUnavailable
from flagwire.storage.parking import Parking
from flagwire.vendor_kit.vendor import Vendor

MAX_BODY_BYTES = 4 * 1024 * 1024


class Verifier:
    """Verifies one vendor's requests, and keeps its secrets between them."""

    def __init__(self, vendor: Vendor, aws: Aws, settings: Settings) -> None:
        self.vendor = vendor
        self.connections = Connections(aws, settings.stack, vendor.name)
        self._tolerance_seconds = settings.tolerance_seconds
        self._parking = Parking(aws, settings.bucket)

    def verify(
        self, name: str, request: Request, received_at: datetime, limits: Limits
    ) -> Delivery:
        """The delivery, if a secret of the connection `name` signed it. Else raises Refused."""
        if len(request.body) > MAX_BODY_BYTES:
            raise Refused(Answer(413, "rejected", "body over 4 MiB"))
        claim = self.vendor.scheme.claim(request)
        if claim is None:
            raise Refused(Answer(401, "rejected", "signature missing"))
        has_expired = claim.has_expired(received_at, self._tolerance_seconds)
        try:
            connection = self.connections.verify(name, claim.matches, limits.secrets)
        except Mismatch as mismatch:
            raise Refused(Answer(401, "rejected", "signature wrong", str(mismatch))) from None
        except SecretsUnavailable as fault:
            # Most vendors will not send it again, so it is parked for recovery to verify.
            progress, is_parked = Progress(), False
            if not has_expired:
                with progress.noting_faults():
                    is_parked = self._parking.park(
                        self.vendor, name, request, received_at, limits.answer
                    )
            answer = Answer(503, "unavailable", "the secret cannot be read", str(fault))
            raise Refused(answer._replace(parked=is_parked, progress=progress)) from None
        if has_expired:
            raise Refused(Answer(401, "rejected", "signature expired"))
        message = Message(request.body, received_at, claim.delivery_id)
        nonce = os.urandom(16).hex()
        return Delivery(
            self.vendor.name,
            name,
            message,
            nonce,
            connection.environments,
            server_url=connection.server_url,
        )
