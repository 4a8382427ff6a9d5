"""A folder for each vendor, with all that is particular to it.

| In the folder | Exports | What it says |
|---|---|---|
| `webhook` | `VENDOR` | How its webhooks are signed, and the changes that a body holds |
| `setup_steps` | `GUIDE` | What to do in the vendor's own settings |
| `api`, if it can be synced | `READER` | How to list its flags, read its log and make its webhook |
| `demo`, if `flagwire demo` shows it | | Made-up bodies |

All of it is pure: code that calls an API is handed its client. No folder imports another, and a
vendor's function imports only its `webhook`.
"""

from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from flagwire.vendor_kit.guide import Guide
    from flagwire.vendor_kit.reader import Reader
    from flagwire.vendor_kit.vendor import Vendor


@cache
def names() -> list[str]:
    return _modules_in(__path__)


@cache
def names_with_api() -> list[str]:
    # Asking the import system for a module that is missing would load `_compat`.
    return [name for name in names() if "api" in _modules_in(f"{top}/{name}" for top in __path__)]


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


def _modules_in(folders: Iterable[str]) -> list[str]:
    from pkgutil import iter_modules  # No webhook lists vendors, so none pays for this import.

    return sorted(module.name for module in iter_modules(list(folders)))
