"""Calling a user's function of one variable, however it was written."""

import contextlib
import math
import sys
from collections.abc import Callable
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input.checks import reals
from jhj._sampling.tolerances import EPS

_NEAR_ZERO = (0, 1e-3)  # where data, a limiter and most Hamiltonians have values, in any units


class NotAFunction(ValueError):
    """What was given does not map one number to one number."""


class Vectorised:
    """A user's function, made to map arrays to arrays even if it was written for scalars.

    It is tried out on the interval `within`, or near 0. A masked value comes back as NaN.
    """

    eps = EPS
    watched = False  # whether an np.vectorize inside it could round its values

    def __init__(
        self, function: Callable[..., Any], name: str, within: tuple[float, float] | None = None
    ) -> None:
        if not callable(function):
            raise NotAFunction(f"{name} must be a function of one number, got {function!r}")
        if isinstance(function, np.vectorize) and not (function.otypes or function.signature):
            function = function.pyfunc
        self.function, self.name = function, name
        low, high = within or _NEAR_ZERO
        trial = np.linspace(low, high, 7)
        with np.errstate(all="ignore"):
            self.takes_arrays = self._takes_arrays(trial, anywhere=within is None)
            try:
                values, kinds = watch(self._values, trial)
                kind, self.watched = np.asarray(values).dtype, bool(kinds)
            except Exception:  # it shows again when a value is needed
                return
        if kind.kind == "f":
            self.eps = max(float(np.finfo(kind).eps), EPS)

    def __call__(self, x: ArrayLike) -> Array:
        points = reals(x)
        with np.errstate(all="ignore"):  # callers look for NaN and name the place
            given = self._values(points.ravel())
        try:
            values = reals(given)
            if values.shape not in ((), (points.size,)):
                raise TypeError
        except (TypeError, ValueError):
            raise NotAFunction(
                f"{self.name} must return one real number for each argument"
            ) from None
        if values.shape == () or not values.flags.writeable:
            values = np.full(points.size, values)
        return values.reshape(points.shape)

    def _values(self, x: Array) -> Any:
        if not self.takes_arrays:
            return [self._at(value) for value in x.tolist()]
        if not self.watched:
            return self.function(_read_only(x))
        with contextlib.suppress(OverflowError):  # from values that were rounded to integers
            values, kinds = watch(self.function, _read_only(x))
            if kinds <= {"f"}:
                return values
        return [np.squeeze(self.function(one)) for one in _read_only(x)[:, None]]

    def _at(self, x: float) -> Any:
        try:
            value = self.function(x)
        except NotAFunction:
            raise
        except OverflowError:
            return math.inf
        except (ValueError, ZeroDivisionError, IndexError):
            return math.nan
        except TypeError as error:
            raise NotAFunction(f"{self.name} must be a function of one number: {error}") from error
        return reals(value) if isinstance(value, np.ma.MaskedArray) else value

    def _takes_arrays(self, x: Array, anywhere: bool) -> bool:
        try:
            values = self.function(_read_only(x))
            if np.ndim(values) == 0:
                # A constant ignores NaN; a reduction such as np.max([p, -p]) does not.
                return anywhere and bool(self.function(np.full(x.size, np.nan)) == values)
            return np.shape(values) == x.shape
        except Exception:  # whatever failed shows again, with its own message, on a scalar
            return False


def _read_only(x: Array) -> Array:
    view = x.view()
    view.setflags(write=False)  # a function that says `p -= 1` must not change our grid
    return view


def watch(function: Callable[[Array], Any], x: Array) -> tuple[Any, set[str]]:
    """function(x), and the kinds of array that any np.vectorize without otypes returned meanwhile.

    That takes its type from its first value, so a first value of 0 turns a later 0.9 into 0. It
    may be anywhere in the user's code, which leaves only a profiler's view of the calls.
    """
    kinds: set[str] = set()
    code = np.vectorize.__call__.__code__

    def hook(frame: FrameType, event: str, result: Any) -> None:
        if frame.f_code is code and event == "return" and not frame.f_locals["self"].otypes:
            kinds.add(np.asarray(result).dtype.kind if np.size(result) > 1 else "f")  # one is safe

    previous: Any = sys.getprofile()
    sys.setprofile(hook)
    try:
        return function(x), kinds
    finally:
        # cProfile is not a function, and has to put itself back.
        previous.enable() if hasattr(previous, "enable") else sys.setprofile(previous)
