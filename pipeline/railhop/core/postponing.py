"""Put off the libraries that a dependency imports for features which railhop seldom or never uses."""

import importlib.util
import sys
from contextlib import suppress
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any


def postpone_imports(*names: str) -> None:
    """`import NAME` then gives a stand-in, which imports the module when something is asked of it.

    This is for railhop's own processes only. Name a package before its submodules. `importlib.util.LazyLoader` would
    not do, because the import statement itself wakes it.
    """
    for name in names:
        package, _, part = name.rpartition(".")
        is_there = isinstance(sys.modules.get(package), _StandIn) if package else importlib.util.find_spec(name)
        if is_there and name not in sys.modules:
            sys.modules[name] = stand_in = _StandIn(name)
            stand_in.__spec__ = ModuleSpec(name, None)
            if package:
                setattr(sys.modules[package], part, stand_in)


def import_without(module: str, *, optional: str) -> None:
    """Import a module as if a library that it can do without were missing, unless that is loaded already."""
    if optional not in sys.modules:
        sys.modules[optional] = None  # type: ignore[assignment]
        try:
            with suppress(ImportError):  # whoever needs the module then imports it as usual
                importlib.import_module(module)
        finally:
            del sys.modules[optional]


class _StandIn(ModuleType):
    def __getattr__(self, attribute: str) -> Any:
        if attribute == "__file__":  # `inspect` and `warnings` ask every module
            raise AttributeError(attribute)
        package = self.__name__.partition(".")[0]
        for name, module in list(sys.modules.items()):
            if isinstance(module, _StandIn) and name.partition(".")[0] == package:
                del sys.modules[name]
        return getattr(importlib.import_module(self.__name__), attribute)
