"""One module per vendor, each exporting `VENDOR`. A Lambda imports only its own."""

from functools import cache
from importlib import import_module

from flagwire.change import Vendor


def names() -> list[str]:
    from pkgutil import iter_modules  # No Lambda lists vendors, so none pays for this import.

    return sorted(module.name for module in iter_modules(__path__))


@cache
def load(name: str) -> Vendor:
    vendor: Vendor = import_module(f"{__name__}.{name}").VENDOR
    return vendor
