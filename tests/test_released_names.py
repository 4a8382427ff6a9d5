"""Programs written against a release's Python modules keep working.

tests/formats/v1-python.json lists version 1's public functions and classes with their arguments
(`name=` has a default). It is never regenerated.
"""

import inspect
import json
import pkgutil
from pathlib import Path

FORMATS = Path(__file__).parent / "formats"
RELEASED = {
    name: arguments
    for release in ("v1", "v2")
    for name, arguments in json.loads((FORMATS / f"{release}-python.json").read_bytes()).items()
}


def test_every_name_is_there_and_takes_the_same_arguments():
    for name, arguments in RELEASED.items():
        found = pkgutil.resolve_name(name)
        if arguments is None:
            continue
        now = [
            each.name if each.default is each.empty else f"{each.name}="
            for each in inspect.signature(found).parameters.values()
            if each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        ]
        released = arguments.split()
        assert len(now) >= len(released), name
        assert all(new in (old, f"{old}=") for old, new in zip(released, now, strict=False)), name
        assert all(added.endswith("=") for added in now[len(released) :]), name
