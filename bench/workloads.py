"""The bodies that the benchmark sends."""

import json

from flagwire_cli.project import samples
from flagwire_cli.project.bundle import ROOT

TOGGLE = (ROOT / "tests/payloads/launchdarkly/flag_turned_off.json").read_bytes()
_BYTES_PER_TARGET = 2 * len('"shopper-0000000@example.com",')


def toggle_of_size(size: int) -> bytes:
    """The toggle, with individual targets added to both snapshots until it has this size."""
    entry = json.loads(TOGGLE)
    room = size - len(_compact(entry)) - 100
    values = [f"shopper-{number:07}@example.com" for number in range(room // _BYTES_PER_TARGET)]
    for version in ("previousVersion", "currentVersion"):
        entry[version]["environments"]["production"]["targets"] = [
            {"values": values, "variation": 0}
        ]
    return _compact(entry)


def batch_of(count: int) -> bytes:
    [item] = json.loads(samples.body("statsig", "flag-updated"))["data"]
    items = [item | {"metadata": item["metadata"] | {"name": f"gate_{n}"}} for n in range(count)]
    return _compact({"data": items})


def _compact(document: object) -> bytes:
    return json.dumps(document, separators=(",", ":")).encode()
