"""Import a library without another, slow one that it loads but srkit's calls do not need."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType
from typing import Any


class _StandIn(ModuleType):
    """Takes a module's place, and imports it when it is first used."""

    def __init__(self, name: str, only_annotates: bool) -> None:
        super().__init__(name)
        self._only_annotates = only_annotates

    def __getattr__(self, name: str) -> Any:
        if sys.modules.get(self.__name__) is self:
            if name.startswith("__"):  # the import system is asking
                raise AttributeError(name)
            if self._only_annotates:
                return object
            del sys.modules[self.__name__]
        return getattr(import_module(self.__name__), name)


@contextmanager
def postponed(module: str, *, only_annotates: bool = False) -> Iterator[None]:
    """Within this block, ``import module`` costs nothing until the module is used.

    ``only_annotates`` says that the block takes from it nothing but names for type annotations.
    """
    stand_in = _StandIn(module, only_annotates)
    sys.modules.setdefault(module, stand_in)
    try:
        yield
    finally:
        if sys.modules.get(module) is stand_in:
            del sys.modules[module]
