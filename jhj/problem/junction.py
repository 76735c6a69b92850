"""Junction conditions: the function F in u_t + F(slopes) = 0 at the junction point."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from jhj._common import Array
from jhj._input import checks

__all__ = ["FluxLimited", "GeneralJunction"]


@dataclass(frozen=True)
class FluxLimited:
    """The junction function F_A(p) = max(A, max over branches of H-(p)).

    Args:
        A: the flux limiter, a number or a function of time. Every value up to A0, the largest of
            the minima of the Hamiltonians, acts as A0. A function may jump: its switches are
            found, unless two of them are closer than T / 30,000.

    >>> FluxLimited(0.1)
    FluxLimited(A=0.1)
    >>> light = FluxLimited(lambda t: 0.0 if t % 2 < 1 else -math.inf)
    """

    A: float | Callable[[float], float] = -math.inf

    def __post_init__(self) -> None:
        if not callable(self.A):
            object.__setattr__(self, "A", checks.limiter(self.A))


@dataclass(frozen=True)
class GeneralJunction:
    """Any junction function that does not increase in any slope, and is coercive.

    That is, it tends to +infinity as any one slope tends to -infinity.

    Args:
        F: maps the slopes at the junction, an array of shape (branches,), to a number.

    >>> junction = GeneralJunction(lambda p: 3 - p[0] - p[1])
    """

    F: Callable[[Array], Any]

    def __post_init__(self) -> None:
        if not callable(self.F):
            raise ValueError(f"F must be a function of the slopes at the junction, got {self.F!r}")


def limiter_at(junction: FluxLimited, t: float) -> float:
    A = junction.A
    return checks.number(f"the flux limiter A({t:g})", A(t)) if callable(A) else A
