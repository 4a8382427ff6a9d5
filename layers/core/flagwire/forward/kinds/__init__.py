"""One pure module for each kind of destination, each exporting `KIND`."""

from importlib import import_module
from pkgutil import iter_modules

from flagwire.forward.kind import Kind


def names() -> list[str]:
    return sorted(module.name for module in iter_modules(__path__))


def load(name: str) -> Kind:
    kind: Kind = import_module(f"{__name__}.{name}").KIND
    return kind
