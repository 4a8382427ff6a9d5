"""How a request's time is shared among its steps, so that the vendor gets an answer in time."""

from typing import NamedTuple

from flagwire.runtime.deadline import Deadline
from flagwire.storage.connections import FIRST_LOAD_WAIT_SECONDS
from flagwire.vendor_kit.vendor import Vendor

# Seconds from the start. They shrink in proportion for a vendor that waits less than five.
START_WORK_UNTIL = 1.5
WAIT_FOR_WORK_UNTIL = 2.6
ANSWER_BY = 3.7
# Of the time that a vendor waits, this much is left for the network and a cold start.
RESERVED_SECONDS = 1.0
_USUAL_SECONDS = ANSWER_BY


class Limits(NamedTuple):
    # Until when to try for the connection's secrets.
    secrets: Deadline
    # After this, no further batch is started.
    start_work: Deadline
    # After this, the table and the bus are no longer waited for.
    wait_for_work: Deadline
    answer: Deadline

    @classmethod
    def for_vendor(cls, vendor: Vendor) -> "Limits":
        """The deadlines of a request that arrives now."""
        share = min(1.0, (vendor.waits_seconds - RESERVED_SECONDS) / _USUAL_SECONDS)
        return cls(
            secrets=Deadline(FIRST_LOAD_WAIT_SECONDS * share),
            start_work=Deadline(START_WORK_UNTIL * share),
            wait_for_work=Deadline(WAIT_FOR_WORK_UNTIL * share),
            answer=Deadline(ANSWER_BY * share),
        )
