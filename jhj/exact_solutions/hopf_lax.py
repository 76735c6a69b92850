"""The exact solution for convex Hamiltonians, by the Hopf-Lax formula.

The data and the Hamiltonians are replaced by piecewise linear functions within a tolerance of them,
which by the comparison principle moves the solution no further. On one linear piece of the data
each minimum of `formulas.hopf_lax` has a closed form, and `RowMinima` finds the best piece of all.
"""

import math
from functools import reduce

import numpy as np

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.accuracy import size_of_solution
from jhj._sampling.polyline import Conjugate, Polyline, fit, lesser
from jhj._sampling.reach import Extent, slope_interval
from jhj._sampling.row_minima import Cells, RowMinima
from jhj._sampling.schedule import Schedule
from jhj.problem.checked import CheckedHamiltonian


def hopf_lax(extent: Extent, x: Array, coarser: float) -> tuple[Array, float, str]:
    """u at the time T > 0 and the distances x; its error; and why that is large, if it is.

    The junction must be flux-limited. A limiter that varies in time enters through its integral.
    """
    points, position = np.unique(x, return_inverse=True)
    # A first, rough answer tells the size of u, and so what accuracy means in these units.
    few = points[np.unique(np.linspace(0, points.size - 1, 33).astype(int))]
    size = size_of_solution(extent, few, _evaluate(extent, few, math.inf)[0])
    u, error = _evaluate(extent, points, coarser * tol.HOPF_LAX_COPY * size)
    rough = error > tol.HOPF_LAX * max(size, np.abs(u).max())
    return u[:, position], error, "H or the data are too rough" if rough else ""


def _evaluate(extent: Extent, x: Array, tolerance: float) -> tuple[Array, float]:
    """u at the increasing distances x, from approximations within `tolerance`, and its error.

    The approximations are large, so only those of one branch are kept at a time.
    """
    hamiltonians, t, level = extent.problem.hamiltonians, extent.T, extent.schedule.highest
    u, ranges, errors = np.empty((len(hamiltonians), x.size)), [], []
    arrivals: list[Polyline] = []  # which holds only the least so far
    for number, H in enumerate(hamiltonians):
        u0 = extent.data(number, tolerance)
        ranges.append(slope_interval(H, u0.slopes))
        level = max(level, float(H.minus(ranges[-1][0])))
        branch = _Branch(u0, _transform(H, *ranges[-1], tolerance / t))
        u[number], arrival = branch.direct(t)(x), fit(branch.arriving(t), 0, t, tolerance, 1024)
        arrivals = [reduce(lesser, arrivals, arrival)]
        errors.append(u0.tolerance + t * branch.L.tolerance)

    g = _junction_value(arrivals[0], extent.schedule, t, tolerance)
    for row, H, slopes in zip(u, hamiltonians, ranges):
        L = _transform(H, H.argmin, slope_interval(H, np.array(slopes), level)[1], tolerance / t)
        np.minimum(row, _leaving(L, g, t)(x), out=row)
        errors.append(t * L.tolerance)
    u[:, x == 0] = g.y[-1]
    return u, 2 * (max(errors) + g.tolerance)


def _transform(H: CheckedHamiltonian, low: float, high: float, tolerance: float) -> Conjugate:
    """The Legendre transform of H on the slopes from `low` to `high`, and a little beyond."""
    room = tol.SHORT_CHORD * max(high - low, H.shape.step / 16)
    falling = fit(H, low - room, H.argmin, tolerance, 128)
    return Conjugate(falling.then(fit(H, H.argmin, high + room, tolerance, 128)))


class _Branch:
    """The cheapest straight trajectories that start from the data of one branch."""

    def __init__(self, u0: Polyline, L: Conjugate) -> None:
        self.u0, self.L = u0, L
        self.speeds = L.speed(u0.slopes)

    def _from_data(self, t: Array | float, x: Array | float, j: Cells) -> Array:
        """To (t, x) from piece j of the data: along its characteristic, or from its nearer end."""
        u0, left = self.u0, self.u0.x[j]
        y = np.clip(x - t * self.speeds[j], left, u0.x[1:][j])
        return u0.y[j] + u0.slopes[j] * (y - left) + self.L.cost(x - y, t)

    def direct(self, t: float) -> RowMinima:
        """x -> the cheapest way to (t, x) that stays on the branch."""
        return RowMinima(lambda x, j: self._from_data(t, x, j), self.speeds.size)

    def arriving(self, t: float) -> RowMinima:
        """s -> the cheapest way to be at the junction at a time s <= t."""
        pieces = int(np.searchsorted(self.u0.x[:-1], -t * min(self.speeds.min(), 0), side="right"))
        return RowMinima(lambda s, j: self._from_data(s, 0.0, j), pieces)


def _leaving(L: Conjugate, g: Polyline, t: float) -> RowMinima:
    """x -> the cheapest way to (t, x) from the junction, where u is g."""
    ago, value, level = t - g.x[::-1], g.y[::-1], -g.slopes[::-1]
    # While g falls at the rate `level`, the junction emits the slope pi+(level).
    lowest = min(int(L.H.argmin()), L.speeds.size - 1)
    rising = np.maximum.accumulate(L.H[lowest:])
    speed = np.maximum(L.speeds[lowest + np.searchsorted(rising[1:-1], level)], tol.TINY)

    def entry(x: Array, j: Cells) -> Array:
        with np.errstate(over="ignore"):
            travel = np.clip(x / speed[j], ago[j], ago[1:][j])
        return value[j] + level[j] * (travel - ago[j]) + L.cost(x, travel)

    return RowMinima(entry, level.size)


def _junction_value(w: Polyline, schedule: Schedule, t: float, tolerance: float) -> Polyline:
    """g on [0, t]. With I the integral of the limiter, g + I is the running minimum of w + I."""
    waited = fit(schedule.integral, 0, t, tolerance, 2**15 if schedule.switches.size else 1024)
    s = np.union1d(w.x, waited.x)
    total = w(s) + waited(s)
    least = np.minimum.accumulate(total)
    # The running minimum has a corner inside each cell where w + I falls below its earlier minimum.
    k = np.flatnonzero((total[:-1] > least[:-1]) & (total[1:] < least[:-1]))
    corners = s[k] + (s[k + 1] - s[k]) * (total[k] - least[k]) / (total[k] - total[k + 1])
    s, kept = np.unique(np.r_[s, corners], return_index=True)
    g = np.r_[least, least[k]][kept] - waited(s)
    return Polyline(s, g, w.tolerance + waited.tolerance)
