"""Whether translation stays linear, and small, for bodies that are built to multiply its work."""

import json
import time
import tracemalloc
from collections.abc import Callable
from typing import Any

from bench import workloads
from flagwire.model.change import Message
from flagwire.model.delivery import Delivery
from flagwire.pipeline import translate
from flagwire.runtime import clock

SMALL, LARGE = 1000, 4000
LARGEST_BYTES = 4_000_000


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


def shared_event_name(n: int) -> Any:
    records = [{"id": each + 1, "entity": {"api_url": "/"}} for each in range(n)]
    return {"event": "Word " * n * 50 + "_updated", "data": records}


def shared_project_name(n: int) -> Any:
    flags: dict[str, Any] = {f"f{each}": {} for each in range(n)}
    return {"meta": {"project": "Word " * n * 50}, "flags": {"added": flags}}


def shared_id(n: int) -> Any:
    metadata = {"type": "Gate", "name": "f", "environments": [f"e{each}" for each in range(n)]}
    return [
        {"eventName": "statsig::config_change", "timeUUID": "x" * n * 250, "metadata": metadata}
    ]


def shared_segment(n: int) -> Any:
    listed = [{"resource": f"proj/p:env/e{each}:segment/s"} for each in range(n)]
    segment = {"key": "s", "included": [f"user-{each}" for each in range(n * 12)]}
    versions = {"previousVersion": segment, "currentVersion": segment}
    return {"kind": "segment", "accesses": listed, **versions}


def kindless_entry(n: int) -> Any:
    return {"accesses": [{"resource": f"proj/p:env/e:flag/f{each}"} for each in range(n)]}


CASES: dict[str, tuple[str, Callable[[int], Any]]] = {
    "one value, many environments": ("growthbook", shared_value),
    "many accesses, long description": ("launchdarkly", accesses),
    "many actions, many environments": ("launchdarkly", unplaced_actions),
    "one comment, many environments": ("statsig", shared_comment),
    "one note, many settings": ("configcat", settings),
    "one event name, many records": ("optimizely", shared_event_name),
    "one project name, many flags": ("gofeatureflag", shared_project_name),
    "one id, many environments": ("statsig", shared_id),
    "one segment, many environments": ("launchdarkly", shared_segment),
    "no kind, many flags": ("launchdarkly", kindless_entry),
    "many evaluated flags": ("flagsmith", lambda n: {"data": [{}] * n}),
}


def growth() -> dict[str, float]:
    print(f"Translating a body {LARGE // SMALL} times the size takes (16 would be quadratic)")
    ratios = {}
    for name, (vendor, body) in CASES.items():
        small, large = (_seconds(vendor, json.dumps(body(n)).encode()) for n in (SMALL, LARGE))
        ratios[name] = round(large / small, 1)
        print(f"  {name:<34}{ratios[name]:5.1f} times as long ({large:.2f} s)")
    return ratios | {"memory of nested lists": nested_lists_vs_toggle()}


def nested_lists_vs_toggle() -> float:
    """The memory that refusing 4 MB of empty lists takes, against reading a toggle of that size."""
    nested = b"[" + b"[[[[]]]]," * (LARGEST_BYTES // 9) + b"[]]"
    toggle = workloads.toggle_of_size(LARGEST_BYTES)
    ratio = round(_peak_bytes(nested) / _peak_bytes(toggle), 2)
    print(f"Refusing nested lists takes {ratio} times the memory of a toggle of their size")
    return ratio


def _peak_bytes(body: bytes) -> int:
    tracemalloc.start()
    try:
        _translate("launchdarkly", body)
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    return peak


def _seconds(vendor: str, body: bytes) -> float:
    def once() -> float:
        start = time.process_time()
        _translate(vendor, body)
        return time.process_time() - start

    return min(once() for _ in range(3))


def _translate(vendor: str, body: bytes) -> None:
    for _ in translate.read(Delivery(vendor, "default", Message(body, clock.now()), "", {})):
        pass
