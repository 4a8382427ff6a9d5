"""The ways in which a vendor's reports can be judged. Each vendor names one, as `Vendor.judged_as`.

A module belongs here if it tells the story of one kind of sender. It never names a vendor.
"""

from flagwire import vendors
from flagwire.model.event import Event
from flagwire.state.ways.doubtful import Doubtful
from flagwire.state.ways.echoing import Echoing
from flagwire.state.ways.reliable import Reliable
from flagwire.state.ways.replicated import Replicated
from flagwire.vendor_kit.vendor import Way

_WAYS: dict[Way, Reliable] = {
    "reliable": Reliable(),
    "doubtful": Doubtful(),
    "replicated": Replicated(),
    "echoing": Echoing(),
}


def of(event: Event) -> Reliable:
    return _WAYS[vendors.load(event.vendor).judged_as]
