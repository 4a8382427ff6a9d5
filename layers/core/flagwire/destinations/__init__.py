"""A folder for each kind of destination, with all that is particular to it.

| In the folder | What it says |
|---|---|
| `address` | How to read the secret and the URL that `flagwire forward add` is given |
| `request` | The request that tells this service of an event. It exports `KIND` |

All of it is pure: `forward` does the sending. No folder imports another.
"""

from importlib import import_module
from pkgutil import iter_modules

from flagwire.destination_kit.kind import Kind


def names() -> list[str]:
    return sorted(module.name for module in iter_modules(__path__))


def load(name: str) -> Kind:
    kind: Kind = import_module(f"{__name__}.{name}.request").KIND
    return kind
