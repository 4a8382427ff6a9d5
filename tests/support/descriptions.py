"""Descriptions as the describer writes them, when a fallback line can still be told from others."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from flagwire import vendors
from flagwire.model.change import Change, Message
from flagwire.vendor_kit.payload import Unreadable
from flagwire.vendor_kit.wording.describer import Describer
from tests.support import payloads

CAPTURES = Path(__file__).parents[1] / "captures"


def described(vendor, change):
    return Describer(lambda: vendors.wording(vendor)).lines(change)


@cache
def changes_in(folder, vendor):
    """Each body's name and changes, for a folder of one vendor's bodies."""
    found = []
    for file in sorted(folder.glob("*.json")):
        message = Message(file.read_bytes(), datetime(2026, 12, 21, tzinfo=UTC), "delivery")
        try:
            items = list(vendors.load(vendor).translate(message))
        except Unreadable:
            continue
        found += [(file.stem, item) for item in items if isinstance(item, Change)]
    return found


def captured(vendor, start):
    """The description of the first event of the capture whose name starts so."""
    [file] = (CAPTURES / vendor / "payloads").glob(f"{start}*")
    return payloads.read(vendor, file.read_bytes())[0].description
