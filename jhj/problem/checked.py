"""A problem whose input has been checked, as the plain values that the solvers take.

Each function here maps arrays to arrays, and each Hamiltonian is defined on the whole line.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from jhj._common import Array, Function

JunctionFunction = Callable[[Array], float]


@dataclass(frozen=True)
class Shape:
    """Where a Hamiltonian is least, and the scales on which to sample it."""

    argmin: float
    minimum: float
    minimisers: tuple[float, float]  # the ends of the interval on which H is least
    convex: bool
    width: float  # a distance in p over which H is neither huge nor lost in rounding error
    step: float  # the least such distance, by which finite differences are scaled
    eps: float  # the relative rounding error of H
    limits: tuple[float, float] = (-math.inf, math.inf)  # the domain that the user gave


@dataclass(frozen=True)
class CheckedHamiltonian:
    """A quasi-convex, coercive H. Its members mean what those of `Hamiltonian` do."""

    function: Function
    inverse_plus: Callable[[Any], Array]
    inverse_minus: Callable[[Any], Array]
    derivative: Callable[[Any], Array]
    legendre: Callable[[Any], Array]
    shape: Shape
    scale: float | None = None  # H'' / 2, if H is a parabola
    takes_arrays: bool = True  # if not, `function` loops over its argument, which is slow
    parts: tuple[Function, Function] | None = None  # H+ and H-, if a subclass has its own

    def __call__(self, p: Any) -> Array:
        return self.function(p)

    def plus(self, p: Any) -> Array:
        return self.parts[0](p) if self.parts else self(np.maximum(p, self.argmin))

    def minus(self, p: Any) -> Array:
        return self.parts[1](p) if self.parts else self(np.minimum(p, self.argmin))

    @property
    def argmin(self) -> float:
        return self.shape.argmin

    @property
    def minimum(self) -> float:
        return self.shape.minimum

    @property
    def eps(self) -> float:
        return self.shape.eps


Hamiltonians = tuple[CheckedHamiltonian, ...]


@dataclass(frozen=True)
class CheckedProblem:
    """A Hamiltonian and initial data for each branch, and the condition at the junction."""

    hamiltonians: Hamiltonians
    data: tuple[Function, ...]
    A: float | Function  # the flux limiter, which is -inf if the junction is general
    F: JunctionFunction | None  # the junction function, if the junction is general

    @property
    def A0(self) -> float:
        return max(H.minimum for H in self.hamiltonians)

    def u0(self, x: Array) -> Array:
        return initial_values(self.data, x)

    def junction_function(self, A: float) -> JunctionFunction:
        """The junction function while the limiter is A."""
        return self.F or flux_limited(self.hamiltonians, A)


def initial_values(data: tuple[Function, ...], x: Array) -> Array:
    """The data at the distances x, with shape (branches, len(x)) and one value at the junction."""
    values = np.array([u0(x) for u0 in data])
    values[:, x == 0] = values[0, x == 0]
    return values


def flux_limited(hamiltonians: Hamiltonians, A: float) -> JunctionFunction:
    """The flux-limited junction function F_A(p) = max(A, H-(p) of every branch)."""
    return lambda p: max(A, *(float(H.minus(q)) for H, q in zip(hamiltonians, p)))
