"""Pickling a result so that its numbers open even where its functions are not defined.

A pickle holds only the name of a function, and opens only if that name can be imported. So the
part of a result that holds functions goes into a pickle of its own, inside the other.
"""

import copy
import pickle
import re
import sys
import traceback
from typing import Any, NoReturn

from jhj._input.functions import NotAFunction

# The first two store the code of a function. This module is listed for a part that holds itself.
_NO_SEAL_WITHIN = re.compile(rf"\bcloudpickle\b|^dill\b|^{__name__}$")


class Missing:
    """Stands for a part that could not be stored or opened, and says so when it is used."""

    def __init__(self, name: str, cause: str, data: bytes | None = None) -> None:
        self._name, self._cause, self._data = name, cause, data

    def __call__(self, *arguments: Any) -> NoReturn:
        raise NotAFunction(
            f"{self._name} is missing from this saved result ({self._cause}), though its arrays "
            "are whole; write its functions with def, and define them before opening the pickle"
        )

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_"):
            raise AttributeError(name)
        self()

    __getitem__ = __iter__ = __len__ = __call__

    def __reduce__(self) -> tuple[Any, ...]:
        return unseal, (self._name, self._data, self._cause)

    def __repr__(self) -> str:
        return f"<{self._name} is missing: {self._cause}>"


class Sealed:
    """A part of a result on its way into a pickle, or into a copy."""

    def __init__(self, name: str, value: Any) -> None:
        self.name, self.value = name, value

    def __reduce__(self) -> tuple[Any, ...]:
        callers = [frame for frame, _ in traceback.walk_stack(sys._getframe())][1:]
        if any(_NO_SEAL_WITHIN.search(str(frame.f_globals.get("__name__"))) for frame in callers):
            return Sealed, (self.name, self.value)
        try:
            return unseal, (self.name, pickle.dumps(self.value))
        except (pickle.PicklingError, AttributeError, TypeError):
            return unseal, (self.name, None, "Python cannot pickle a lambda or a local function")

    def __deepcopy__(self, memo: dict[int, Any]) -> Any:
        return copy.deepcopy(self.value, memo)


def unseal(name: str, data: bytes | None, cause: str = "") -> Any:
    """The part itself, if its functions can be found. Pickles name this function."""
    try:
        return Missing(name, cause) if data is None else pickle.loads(data)
    except (AttributeError, ImportError) as error:
        return Missing(name, str(error).partition(" on <")[0], data)


class SealsItsFunctions:
    """A result whose attributes named in `_sealed` hold a user's functions."""

    _sealed: tuple[str, ...] = ()

    def __getstate__(self) -> dict[str, Any]:
        kind = type(self).__name__
        return vars(self) | {n: Sealed(f"{kind}.{n}", getattr(self, n)) for n in self._sealed}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({k: v.value if isinstance(v, Sealed) else v for k, v in state.items()})
