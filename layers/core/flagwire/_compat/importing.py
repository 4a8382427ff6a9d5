"""Importing a released module by its old path."""

import sys
from functools import cache
from importlib import import_module
from importlib.abc import Loader
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

from flagwire._compat.paths import MOVED, RENAMED, SPLIT


def is_released(path: str) -> bool:
    return path in MOVED or path in SPLIT


def find_spec(path: str) -> ModuleSpec | None:
    return ModuleSpec(path, _OldPathLoader()) if is_released(path) else None


@cache
def old_module(path: str) -> ModuleType:
    """A module that only moved is the same object under both paths. Any other has a stand-in."""
    names = SPLIT.get(path) or [MOVED[path]]
    homes = [import_module(name) for name in names]
    # It was a package, or a package now has its name.
    is_package = any(other.startswith(f"{path}.") for other in (*MOVED, *SPLIT, *names))
    if path in MOVED and path not in RENAMED and not is_package:
        return homes[0]
    return _StandIn(path, homes, is_package)


class _OldPathLoader(Loader):
    def exec_module(self, module: ModuleType) -> None:
        # An import gives whatever its loader has left in `sys.modules`.
        sys.modules[module.__name__] = old_module(module.__name__)


class _StandIn(ModuleType):
    """Reads a name from the module that has it now. Patching a name here patches it there."""

    def __init__(self, path: str, homes: list[ModuleType], is_package: bool) -> None:
        super().__init__(path, homes[0].__doc__)
        # Worked out once, since `mock.patch` deletes a name before it puts the original back.
        homes_by_name: dict[str, list[ModuleType]] = {}
        for home in homes:
            for name in vars(home):
                if not name.startswith("__"):
                    homes_by_name.setdefault(name, []).append(home)
        renamed = RENAMED.get(path, {})
        vars(self).update(
            _homes_by_name=homes_by_name,
            _renamed=renamed,
            __spec__=ModuleSpec(path, None, is_package=is_package),
            __all__=[name for name in (*homes_by_name, *renamed) if not name.startswith("_")],
        )
        if is_package:
            # With no folder to look in, its submodules come through `find_spec` too.
            vars(self).update(__path__=[])

    def __dir__(self) -> list[str]:
        return list(self.__all__)

    def __getattr__(self, name: str) -> Any:
        homes, new_name = self._find(name)
        return getattr(homes[0], new_name)

    def __setattr__(self, name: str, value: Any) -> None:
        # An import binds a submodule to its package, which is no patch of the new package.
        is_submodule = f"{self.__name__}.{name}" in sys.modules
        if is_submodule or self._renamed.get(name, name) not in self._homes_by_name:
            super().__setattr__(name, value)
            return
        homes, new_name = self._find(name)
        for home in homes:
            setattr(home, new_name, value)

    def __delattr__(self, name: str) -> None:
        if name in vars(self):
            super().__delattr__(name)
            return
        homes, new_name = self._find(name)
        for home in homes:
            delattr(home, new_name)

    def _find(self, name: str) -> tuple[list[ModuleType], str]:
        """The modules that have this old name, and what they call it."""
        new_name = self._renamed.get(name, name)
        if new_name not in self._homes_by_name:
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return self._homes_by_name[new_name], new_name
