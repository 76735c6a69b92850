"""Pickling a result so that its numbers open even where its functions are not defined.

A pickle holds only the name of a function or a class, and opens only if that name can be imported.
So a result begins its pickle with the names that it needs. Those that are absent get a stand-in for
as long as the result takes to load, and the stand-in explains itself if it is ever called.
"""

import copyreg
import importlib
import io
import pickle
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from types import FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from jhj._input.functions import NotAFunction

Undo = list[Callable[[], Any]]


class _Absent(type):
    """A stand-in is a class, so that it can take the place of a class as well as of a function."""

    def __call__(cls, *arguments: Any, **options: Any) -> Any:
        raise NotAFunction(
            f"{cls.__module__}.{cls.__qualname__} is missing from this saved result, though its "
            "arrays are whole; a pickle holds only the name of a function, so write it with def, "
            "and define it before opening the pickle"
        )


def stand_in(module: str, name: str) -> Any:
    """What takes the place of an absent function or class. Its instances refuse in the same way."""

    def refuse(instance: Any, attribute: Any = None, *arguments: Any) -> Any:
        if isinstance(attribute, str) and attribute.startswith("__"):
            raise AttributeError(attribute)
        type(instance)()

    members = {"__module__": module, "__qualname__": name, "__call__": refuse}
    return _Absent(name.rpartition(".")[2], (), members | {"__getattr__": refuse})


def find(module: str, name: str, undo: Undo | None = None) -> Any:
    """What a name stands for, or a stand-in. With `undo`, that is put where pickle will look.

    Pickles name this function, and `supply`.
    """
    found: Any = None
    for k, _ in enumerate(packages := module.split(".")):
        try:
            found = importlib.import_module(path := ".".join(packages[: k + 1]))
        except ImportError:
            found = ModuleType(path)
            if undo is not None:
                sys.modules[path] = found
                undo.append(partial(sys.modules.pop, path))
    for part in name.split("."):
        if not hasattr(found, part):
            if undo is None:
                return stand_in(module, name)
            setattr(found, part, stand_in(module, name))
            undo.append(partial(delattr, found, part))
        found = getattr(found, part)
    return found


def supply(names: list[tuple[str, str]]) -> Undo:
    """Make every name importable, and return the steps that take the stand-ins away again."""
    undo: Undo = []
    for module, name in names:
        find(module, name, undo)
    return undo


copyreg.pickle(_Absent, lambda absent: (find, (absent.__module__, absent.__qualname__)))


def can_be_pickled(function: Any) -> bool:
    try:
        pickle.dumps(function)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


class _Needs(pickle.Pickler):
    """The names in the state of a result, which a trial pickle collects."""

    def __init__(self, state: dict[str, Any]) -> None:
        super().__init__(io.BytesIO())
        self.state, self.names = state, set[tuple[str, str]]()

    def persistent_id(self, part: Any) -> int | None:
        if isinstance(part, MethodType) and not isinstance(part.__self__, type):
            kind = type(part.__self__)
            self.names.add((kind.__module__, f"{kind.__qualname__}.{part.__name__}"))
        elif isinstance(part, FunctionType | type):
            self.names.add((part.__module__, part.__qualname__))
        return 0 if isinstance(part, FunctionType | type | np.ndarray | SavedWhole) else None

    def __reduce__(self) -> tuple[Any, ...]:
        with suppress(Exception):  # the real pickler reports whatever it cannot store
            self.dump(self.state)
        names = [(m, n) for m, n in self.names if m and m.split(".")[0] != "jhj" and "<" not in n]
        return supply, (sorted(names),)


class SavedWhole:
    """A result whose pickle opens without the user's functions."""

    def __getstate__(self) -> dict[str, Any]:
        return {"_needs": _Needs(vars(self))} | vars(self)

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        if isinstance(undo := vars(self).pop("_needs", None), list):
            for step in reversed(undo):
                step()
