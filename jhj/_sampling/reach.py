"""How far along its infinite branches the data of a problem can matter.

The junction sends waves outwards only, so whatever travels inwards was there at the start, as a
slope below the minimiser of H.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.polyline import Polyline, fit
from jhj._sampling.schedule import Schedule
from jhj._sampling.searches import slope_range
from jhj._sampling.speeds import inward_speed
from jhj.problem.checked import CheckedHamiltonian, CheckedProblem

Found = TypeVar("Found")


class NotLipschitz(ValueError):
    """The initial data have a jump or a cusp, or get steeper without bound."""


class DataEnd(ValueError):
    """The data of a branch have no value at a point. `known` holds those that come before it."""

    def __init__(self, gap: str, needed: float, branch: int = 0, known: Polyline | None = None):
        super().__init__(gap, needed)
        self.branch, self.known = branch, known

    def __str__(self) -> str:
        return "{}; branches are infinite, and the data must reach x = {:.3g}".format(*self.args)


def extend(
    problem: CheckedProblem,
    look: Callable[[CheckedProblem, float], tuple[Found, float]],
    reach: float,
    length: float,
) -> Found:
    """What `look(problem, reach)` finds, once it has looked at all the data that matter.

    It also returns the distance from which the slopes that it saw could affect [0, length], and
    is called again until it has seen that far. Data that end too soon are continued along their
    chord, only so that the refusal can say how far they must reach.
    """
    gap = None
    for _ in range(100 + len(problem.data)):
        try:
            found, needed = look(problem, reach)
        except DataEnd as error:
            gap, problem = gap or error, _continued(problem, error)
            continue
        if needed > reach:
            reach = needed + (needed - length) / 20
        elif gap:
            raise DataEnd(gap.args[0], 1.1 * reach) from gap.__cause__
        else:
            return found
    raise NotLipschitz("the initial data are not Lipschitz: they get steeper without bound")


def _continued(problem: CheckedProblem, error: DataEnd) -> CheckedProblem:
    if (known := error.known) is None:
        raise error
    slope, data = (known.y[-1] - known.y[0]) / (known.x[-1] - known.x[0]), list(problem.data)
    data[error.branch] = lambda x: known(x) + slope * np.maximum(x - known.x[-1], 0)
    return CheckedProblem(problem.hamiltonians, tuple(data), problem.A, problem.F)


@dataclass(frozen=True)
class Extent:
    """A problem on [0, length] up to time T. Waves seem to arrive there from as far as `reach`."""

    problem: CheckedProblem
    schedule: Schedule
    T: float
    length: float
    reach: float

    def data(self, branch: int, tolerance: float) -> Polyline:
        """A copy of one branch's data, as far out as they can matter."""
        H, cells = self.problem.hamiltonians[branch], 2**14 if tolerance < math.inf else 2**8

        def look(problem: CheckedProblem, reach: float) -> tuple[Polyline, float]:
            line = fit(problem.data[branch], 0, reach, tolerance, cells)
            if (jumps := line.jumps()).size:
                raise NotLipschitz(f"initial[{branch}] is not Lipschitz near x = {jumps[0]:.4g}")
            return line, self.length + self.T * inward_speed(H, line.slopes.min(keepdims=True))[0]

        return extend(self.problem, look, self.reach, self.length)

    def slopes(self, branch: int) -> Array:
        """The least and the largest slope of one branch's data, as far out as they can matter."""
        H = self.problem.hamiltonians[branch]

        def look(problem: CheckedProblem, reach: float) -> tuple[Array, float]:
            # The part shown gets samples of its own, since it may be a small share of the whole.
            ends = {self.length or reach, reach}
            found = np.array([slope_range(problem.data[branch], 0, end) for end in ends])
            slopes = np.array([found.min(), found.max()])
            if not np.isfinite(slopes).all() or not np.isfinite(H(slopes)).all():
                raise NotLipschitz(
                    f"initial[{branch}] is not Lipschitz: it has a jump or a cusp, or gets steeper "
                    "without bound; replace that part by a ramp"
                )
            return slopes, self.length + self.T * inward_speed(H, slopes)[0]

        return extend(self.problem, look, self.reach, self.length)


def slope_interval(
    H: CheckedHamiltonian, slopes: Array, level: float = -math.inf
) -> tuple[float, float]:
    """An interval with these slopes, the minimiser, and what a junction at this level emits."""
    with np.errstate(over="ignore"):
        low, high = min(slopes.min(), H.argmin), max(slopes.max(), float(H.inverse_plus(level)))
        if not np.isfinite(H(np.array([low, high]))).all():
            raise ValueError(f"H is not finite on the slopes of the data, {low:g} to {high:g}")
    return low, max(high, H.argmin)


def farthest_source(problem: CheckedProblem, T: float, length: float) -> float:
    """The farthest point from which a wave seems able to enter [0, length] by time T.

    The data are sampled over twelve decades beyond `length`, 0.3% of that distance apart.
    """
    pairs = list(zip(problem.hamiltonians, problem.data))
    farthest = length = length or max(_wave_distance(H, u0, T) for H, u0 in pairs) or T
    distances = np.geomspace(1 / tol.SOURCE_RANGE, tol.SOURCE_RANGE, 12 * 768) * length
    for branch, (H, u0) in enumerate(pairs):
        values = _far_values(u0, length + distances)
        with np.errstate(all="ignore"):
            rounding = 4 * tol.precision(u0) * np.abs(values[1:])  # which must not pass for a wave
            slopes = (np.diff(values) + rounding) / np.diff(length + distances)
            seen = np.flatnonzero(np.isfinite(slopes))
            arrives = seen[T * inward_speed(H, slopes[seen]) >= distances[seen]]
        if arrives.size and arrives[-1] == slopes.size - 1:
            raise ValueError(
                f"waves reach x = {length:g} from over a million times as far on branch {branch}: "
                f"initial[{branch}] is not Lipschitz, or the time {T:g} is past the limit. A "
                "spline grows like a cubic beyond its table, unless it is given extrapolate=False"
            )
        if arrives.size:
            farthest = max(farthest, length + distances[arrives[-1] + 1])
    return float(farthest)


def _wave_distance(H: CheckedHamiltonian, u0: Function, T: float) -> float:
    """About as far as a wave goes in the time T, or 0: a length of 0 gives no hint of the unit."""
    x = np.geomspace(1 / tol.SCALE_RANGE, tol.SCALE_RANGE, 160) * T
    with np.errstate(all="ignore"):
        chords = (_far_values(u0, x) - u0(np.zeros(1))) / x
        seen = np.flatnonzero(np.isfinite(chords))
        near = seen[T * np.abs(H.derivative(chords[seen])) >= tol.SHORT_CHORD * x[seen]]
    return tol.SHORT_CHORD * x[near[-1]] if near.size and near[-1] < seen[-1] else 0.0


def _far_values(u0: Function, x: Array) -> Array:
    """The data at the increasing points x, with NaN from where they end."""
    try:
        return u0(x)
    except DataEnd as error:  # that is an error only if the values are needed
        known = error.known.y if error.known else np.empty(0)
        return np.r_[known, np.full(x.size - known.size, np.nan)]
