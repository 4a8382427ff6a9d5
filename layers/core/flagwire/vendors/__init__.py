"""A folder for each vendor, with all that is particular to it.

| In the folder | Exports | What it says |
|---|---|---|
| `webhook` | `VENDOR` | How its webhooks are signed, and the changes that a body holds |
| `setup_steps` | `GUIDE` | What to do in the vendor's own settings |
| `wording`, if it has any | `wording` | How to say what changed in its own targeting |
| `api`, if it can be synced | `READER` | How to list its flags, read its log and make its webhook |
| `demo`, if `flagwire demo` shows it | | Made-up bodies |

All of it is pure: code that calls an API is handed its client. No folder imports another, and a
vendor's function imports only its `webhook`, and its `wording` once a change needs that.
"""

from collections.abc import Callable, Iterable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flagwire.model.change import Change
    from flagwire.vendor_kit.guide import Guide
    from flagwire.vendor_kit.reader import Reader
    from flagwire.vendor_kit.vendor import Vendor
    from flagwire.vendor_kit.wording import Wording


@cache
def names() -> list[str]:
    return _modules_in(__path__)


@cache
def names_with_api() -> list[str]:
    return [name for name in names() if _has(name, "api")]


@cache
def load(name: str) -> "Vendor":
    vendor: Vendor = import_module(f"{__name__}.{name}.webhook").VENDOR
    return vendor


def reader(name: str) -> "Reader":
    vendor_reader: Reader = import_module(f"{__name__}.{name}.api").READER
    return vendor_reader


def guide(name: str) -> "Guide":
    vendor_guide: Guide = import_module(f"{__name__}.{name}.setup_steps").GUIDE
    return vendor_guide


@cache
def wording(name: str) -> "Callable[[Change], Wording] | None":
    return import_module(f"{__name__}.{name}.wording").wording if _has(name, "wording") else None


def _has(name: str, module: str) -> bool:
    # Asking the import system for a module that is missing would load `_compat`.
    return module in _modules_in(f"{top}/{name}" for top in __path__)


def _modules_in(folders: Iterable[str]) -> list[str]:
    from pkgutil import iter_modules  # A plain switch never pays for this import.

    return sorted(module.name for module in iter_modules(list(folders)))
