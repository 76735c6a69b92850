"""What accuracy to ask of an exact solution, whatever the units, and what to settle for."""

import math
from collections.abc import Callable
from typing import TypeVar

import numpy as np

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.reach import Extent

Result = TypeVar("Result")


def size_of_solution(extent: Extent, x: Array, rough: Array) -> float:
    """The size against which the error of the Hopf-Lax formula is measured, given u roughly."""
    problem = extent.problem
    variation = np.ptp(problem.u0(np.linspace(0, extent.reach, 65)))
    change = variation + np.abs(rough - problem.u0(x)).max()
    least = max(
        float(H(H.argmin + tol.SHORT_CHORD * H.shape.step)) - H.minimum
        + tol.ROUNDING_OF_H * abs(H.minimum)
        for H in problem.hamiltonians
    )  # fmt: skip
    return max(min(np.abs(rough).max(), change), variation / 4, extent.T * least)


def tolerance_of_fronts(extent: Extent) -> tuple[float, float]:
    """The default tolerance of front tracking, and the rounding error of a run."""
    problem = extent.problem
    u0 = problem.u0(x := np.linspace(0, extent.reach, 257))
    values = [H(np.diff(u) / x[1]) for H, u in zip(problem.hamiltonians, u0)]
    if not np.isfinite(change := extent.T * np.append(values, extent.schedule.highest)).all():
        raise ValueError("H at the slopes of the data must be finite")
    magnitude = float(np.abs(u0).max() + np.abs(change).max())
    size, rounding = float(max(np.ptp(u0), np.ptp(change))) or 1.0, 256 * tol.EPS * magnitude
    eps = max(map(tol.precision, [*problem.hamiltonians, *problem.data]))
    noise = max(16 * rounding, 64 * eps * magnitude)
    return max(tol.FRONTS * min(size, 1), tol.FRONTS * size / 10, noise), rounding


def finest(attempt: Callable[[float], Result | None], failed: float) -> tuple[Result, float]:
    """A result at nearly the least tolerance above `failed` that gives one, and that tolerance.

    The tolerances that are tried have one digit, so that a message can name them exactly.
    """
    while (result := attempt(works := float(f"{100 * failed:.0e}"))) is None:
        if not (failed := works) < tol.HUGE:
            raise ValueError("H is not finite at some slope between those that the solution takes")
    while works > tol.NEAR_THE_BEST * failed:
        middle = float(f"{works * math.sqrt(failed / works):.0e}")
        if (better := attempt(middle)) is None:
            failed = middle
        else:
            result, works = better, middle
    return result, works
