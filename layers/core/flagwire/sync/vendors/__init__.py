"""One module for each vendor that can be synced, each exporting `READER`."""

from importlib import import_module
from pkgutil import iter_modules

from flagwire.sync.reader import Reader


def names() -> list[str]:
    return sorted(module.name for module in iter_modules(__path__))


def load(name: str) -> Reader:
    reader: Reader = import_module(f"{__name__}.{name}").READER
    return reader
