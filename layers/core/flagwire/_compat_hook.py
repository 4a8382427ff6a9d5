"""Loads `_compat` when a flagwire module or name is not found, in case release 1.0 or 1.1 had it.

Nothing else imports `_compat`, so code that asks only for what exists never pays for it.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType
from typing import Any


def install() -> None:
    """Python asks the last finder only for a module that does not exist."""
    sys.meta_path.append(_OldModuleFinder())


def keep_released_names(package: str) -> None:
    """For a package that has the name of a released module: it goes on serving that one's names."""
    sys.modules[package].__class__ = _PackageWithOldNames


def released(path: str) -> Any:
    """A released module, for a released attribute that has to go on giving one of its classes."""
    return _compat().old_module(path)


class _OldModuleFinder:
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith(("flagwire.", "flagwire_cli.")):
            return None
        spec: ModuleSpec | None = _compat().find_spec(name)
        return spec


class _PackageWithOldNames(ModuleType):
    def __getattr__(self, name: str) -> Any:
        # `from package import submodule` looks here first, and must not load the old paths.
        is_special = name.startswith("__") and name != "__all__"
        if is_special or PathFinder.find_spec(name, self.__path__) or not _is_released(self):
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        return getattr(_compat().old_module(self.__name__), name)

    def __setattr__(self, name: str, value: Any) -> None:
        if name.startswith("__") or isinstance(value, ModuleType) or not _is_released(self):
            super().__setattr__(name, value)
        else:
            setattr(_compat().old_module(self.__name__), name, value)

    def __delattr__(self, name: str) -> None:
        if name in vars(self) or not _is_released(self):
            super().__delattr__(name)
        else:
            delattr(_compat().old_module(self.__name__), name)


def _is_released(package: ModuleType) -> bool:
    """False for a new package that was copied from an old one, with its `keep_released_names`."""
    return bool(_compat().is_released(package.__name__))


def _compat() -> Any:
    return import_module("flagwire._compat.importing")
