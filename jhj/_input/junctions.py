"""Reading a general junction function."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np

from jhj._common import Array
from jhj._input import checks
from jhj._input.functions import watch
from jhj._sampling import tolerances as tol
from jhj.problem.checked import Hamiltonians, JunctionFunction


class CheckedJunction:
    """A user's F, made to return one float or to say why it cannot."""

    def __init__(self, function: Callable[[Array], Any], hamiltonians: Hamiltonians) -> None:
        self.function, self._centre = function, np.array([H.argmin for H in hamiltonians])

    def __call__(self, p: Array) -> float:
        try:
            with np.errstate(all="ignore"):
                value = self.function(p.copy())
        except OverflowError:
            return math.inf
        except (IndexError, TypeError, ValueError) as error:
            raise ValueError(
                f"F must take one array holding a slope for each of the {p.size} branches, "
                f"but F({p}) failed: {error}"
            ) from error
        try:
            return checks.reals(value).item()
        except (TypeError, ValueError):
            raise ValueError(f"F must return one real number, but F({p}) is {value!r}") from None

    @cached_property
    def eps(self) -> float:
        """The relative rounding error of F, which is larger if it returns float32."""
        with np.errstate(all="ignore"):
            single = np.asarray(self.function(self._centre.copy())).dtype == np.float32
        return float(np.finfo(np.float32 if single else float).eps)


def read_junction(function: Callable[[Array], Any], hamiltonians: Hamiltonians) -> CheckedJunction:
    """F, checked at slopes of many sizes around the minimisers."""
    F, (low, high) = CheckedJunction(function, hamiltonians), _limits(hamiltonians)
    sizes = np.geomspace(0.1, 30, 48)[:, None] * [H.shape.width for H in hamiltonians]
    offsets = sizes * np.random.default_rng(0).uniform(-1, 1, sizes.shape)
    points = np.clip([H.argmin for H in hamiltonians] + offsets, low, high)
    _require_non_increasing(F, points, np.minimum(sizes / 8, high - points))
    return F


def require_non_increasing(
    hamiltonians: Hamiltonians, F: JunctionFunction, lower: Array, upper: Array
) -> None:
    """Check F again, between the gradient bounds of a run."""
    points = lower + np.random.default_rng(0).random((32, lower.size)) * (upper - lower)
    steps = np.minimum((upper - lower) / 32, _limits(hamiltonians)[1] - points)
    _require_non_increasing(F, points, steps)


def _limits(hamiltonians: Hamiltonians) -> Array:
    return np.transpose([H.shape.limits for H in hamiltonians])


def _require_non_increasing(F: JunctionFunction, points: Array, steps: Array) -> None:
    """Raise each slope by `steps` from each of `points`, both of shape (samples, branches)."""
    for p, step in zip(points, steps, strict=True):
        before, kinds = watch(F, p)
        if math.isnan(before):
            raise ValueError(f"F is NaN or masked at p = {p}, but must be defined for all slopes")
        if "i" in kinds:
            raise ValueError(
                f"F calls an np.vectorize whose first value at p = {p.round(4)} is a whole number, "
                "so that it rounds all the others; give np.vectorize otypes=[float]"
            )
        for branch, move in enumerate(np.diag(step)):
            rise = F(p + move) - before
            if rise > tol.ROUNDING and rise > max(tol.ROUNDING, 8 * tol.precision(F)) * abs(before):
                raise ValueError(
                    f"F increases with p[{branch}] near p = {p.round(4)}, but a junction "
                    "function must be non-increasing in every slope"
                )
