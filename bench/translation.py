"""Whether translation stays linear for bodies that are built to make it quadratic."""

import json
import time
from collections.abc import Callable
from typing import Any

from flagwire import normalize, times
from flagwire.change import Message
from flagwire.delivery import Delivery

SMALL, LARGE = 1000, 4000


def shared_value(n: int) -> Any:
    value = json.dumps({f"key-{each}": each for each in range(n * 12)})
    environments = {f"e{each}": {"enabled": True} for each in range(n)}
    flag = {"id": "f", "valueType": "json", "defaultValue": value, "environments": environments}
    previous = {"defaultValue": value[:-2] + "0}"}
    return {"event": "feature.updated", "data": {"object": flag, "previous_attributes": previous}}


def accesses(n: int) -> Any:
    resources = (f"proj/p:env/e{each}:flag/f{each % 2}" for each in range(n))
    listed = [{"action": "updateOn", "resource": resource} for resource in resources]
    return {"kind": "flag", "description": "x\n" * n * 50, "accesses": listed}


def unplaced_actions(n: int) -> Any:
    listed = [{"action": f"a{each}", "resource": "proj/p:env/*:flag/f"} for each in range(n)]
    old, new = ({"environments": {f"e{e}": {"on": on} for e in range(n)}} for on in (True, False))
    return {"kind": "flag", "accesses": listed, "previousVersion": old, "currentVersion": new}


def shared_comment(n: int) -> Any:
    environments = ",".join(f"e{each}" for each in range(n))
    metadata = {"type": "Gate", "name": "f", "environments": environments}
    metadata["description"] = "x" * n * 250
    return [{"eventName": "statsig::config_change", "metadata": metadata}]


def settings(n: int) -> Any:
    changes = [{"settingKey": f"k{each}", "details": f"k{each}: 1 \u2794 2"} for each in range(n)]
    return {"environmentName": "e", "notes": "x" * n * 250, "changes": changes}


CASES: dict[str, tuple[str, Callable[[int], Any]]] = {
    "one value, many environments": ("growthbook", shared_value),
    "many accesses, long description": ("launchdarkly", accesses),
    "many actions, many environments": ("launchdarkly", unplaced_actions),
    "one comment, many environments": ("statsig", shared_comment),
    "one note, many settings": ("configcat", settings),
    "many evaluated flags": ("flagsmith", lambda n: {"data": [{}] * n}),
}


def growth() -> dict[str, float]:
    print(f"Translating a body {LARGE // SMALL} times the size takes (16 would be quadratic)")
    ratios = {}
    for name, (vendor, body) in CASES.items():
        small, large = (_seconds(vendor, json.dumps(body(n)).encode()) for n in (SMALL, LARGE))
        ratios[name] = round(large / small, 1)
        print(f"  {name:<34}{ratios[name]:5.1f} times as long ({large:.2f} s)")
    return ratios


def _seconds(vendor: str, body: bytes) -> float:
    def once() -> float:
        start = time.perf_counter()
        for _ in normalize.read(Delivery(vendor, "default", Message(body, times.now()), "", {})):
            pass
        return time.perf_counter() - start

    return min(once() for _ in range(3))
