"""Descriptions as the describer writes them, when a fallback line can still be told from others."""

from datetime import UTC, datetime
from functools import cache
from pathlib import Path

from flagwire import vendors
from flagwire.model.change import Change, Message
from flagwire.vendor_kit.payload import Unreadable
from flagwire.vendor_kit.wording.describer import Describer
from tests.support import payloads, stories

CAPTURES = Path(__file__).parents[1] / "captures"


def described(vendor, change):
    return Describer(lambda: vendors.wording(vendor)).lines(change)


@cache
def changes_in(folder, vendor):
    """Each body's name and changes, for a folder of one vendor's bodies."""
    files = sorted(folder.glob("*.json"))
    return [(file.stem, change) for file in files for change in _changes(vendor, file.read_bytes())]


@cache
def changes_in_stories(vendor):
    """The same for a vendor's stories, whose lines each hold a body or are one."""
    names = sorted(file.stem for file in stories.FOLDER.glob(f"{vendor}-*.jsonl"))
    return [
        (name, change)
        for name in names
        for line in stories.lines_of(name)
        for change in _changes(vendor, line["body"].encode() if "body" in line else line)
    ]


def _changes(vendor, body):
    message = Message(payloads.encode(body), datetime(2026, 12, 21, tzinfo=UTC), "delivery")
    try:
        return [
            each for each in vendors.load(vendor).translate(message) if isinstance(each, Change)
        ]
    except Unreadable:
        return []


def captured(vendor, start):
    """The description of the first event of the capture whose name starts so."""
    [file] = (CAPTURES / vendor / "payloads").glob(f"{start}*")
    return payloads.read(vendor, file.read_bytes())[0].description
