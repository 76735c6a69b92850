"""The exact solution for any quasi-convex Hamiltonians, by front tracking.

The data and the Hamiltonians are replaced by piecewise linear functions, and the limiter by a step
function. The new problem has an exact solution made of planes, which meet along straight *fronts*,
and the comparison principle bounds its distance from the solution that was asked for.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array, Function
from jhj._common.table import ShownAsTable, Table
from jhj._input import checks
from jhj._input.runs import read_extent
from jhj._sampling import tolerances as tol
from jhj._sampling.accuracy import finest, tolerance_of_fronts
from jhj._sampling.polyline import Polyline, TooFine, fit, thin
from jhj._sampling.reach import Extent, slope_interval
from jhj.exact_solutions import _collisions
from jhj.exact_solutions._waves import PolygonalHamiltonian
from jhj.problem.statement import Problem, as_flux_limited, read

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Fronts", "track_fronts"]


@dataclass(frozen=True, repr=False, eq=False)
class Fronts(ShownAsTable):
    """A solution made of planes, on [0, length] up to time T. Call it for its values.

    Attributes:
        T: the final time.
        length: how much of each branch it covers.
        error: a bound on its distance from the true solution, at all times up to T.
        collisions: how often a front met another front or the junction.
        paths: for each branch, one row per front: the time and the place of its start, those of
            its end, and the slopes u_x nearer to and farther from the junction. Shape (fronts, 6).
        times: when the junction changed u_t or a slope, and T. Shape (events + 1,).
        junction_values: u at the junction at those times. It is linear in between.
        junction_slopes: u_x beside the junction after each event, shape (events, branches).
    """

    T: float
    length: float
    error: float
    collisions: int
    paths: tuple[Array, ...]
    times: Array
    junction_values: Array
    junction_slopes: Array

    def __call__(self, x: ArrayLike, t: float | None = None) -> Array:
        """u at the distances x and the time t, by default T, with shape (branches, len(x))."""
        x = checks.vector("x", x, least=0)
        t = self.T if t is None else checks.nonnegative("t", t)
        for name, value, end, most in [
            ("x", x.max(initial=0), "length", self.length),
            ("t", t, "T", self.T),
        ]:
            if value > most * (1 + tol.ROUNDING):
                raise ValueError(
                    f"{name} = {value:g} is past {end} = {most:g}, where the fronts end; "
                    f"call track_fronts with a larger {end}"
                )
        t = min(t, self.T)
        first_slopes = self.junction_slopes[self.times[:-1].searchsorted(t, side="right") - 1]
        u = np.interp(t, self.times, self.junction_values) + np.outer(first_slopes, x)
        for row, paths in zip(u, self.paths, strict=True):
            alive = (paths[:, 0] <= t) & ((t < paths[:, 2]) | (paths[:, 2] == self.T))
            t0, x0, t1, x1, near, far = paths[alive].T
            places = x0 + (x1 - x0) * (t - t0) / np.where(t1 > t0, t1 - t0, 1)
            order = places.argsort()
            # Each front adds its jump in slope times the distance beyond it.
            corners = np.r_[0, places[order].clip(0, self.length), self.length]
            gained = np.r_[0, (far - near)[order].cumsum()] * np.diff(corners)
            row += np.interp(x, corners, np.r_[0, gained.cumsum()])
        return u

    def plot(self, ax: Axes | None = None, left: int | None = None, right: int = -1) -> Axes:
        """Draw the fronts over space and time, with the branches as in `figures.space_time`."""
        from jhj._drawing import draw_fronts

        return draw_fronts(self.paths, self.T, self.length, ax, left, right)

    def _table(self) -> Table:
        ends = self([0, self.length])
        return Table(
            ["branch", "fronts", "u at 0", f"u at {self.length:.5g}"],
            [(branch, len(self.paths[branch]), *u) for branch, u in enumerate(ends)],
            f"Fronts to T = {self.T:g}: {self.collisions:,} collisions, "
            f"error at most {self.error:.2g}",
        )


def track_fronts(
    problem: Problem, T: float, length: float, tolerance: float | None = None
) -> Fronts:
    """Solve by front tracking, which needs no grid and no convexity.

    The `error` of the result is at most `tolerance`. With ~ for the approximations it is::

        max|u0 - u0~| + T max|H - H~| + 4 max|the integral of A - A~ between two times|

    and a little for rounding. The last term is 0 for a limiter that is constant between its
    switches. For other limiters it is derived only for convex H, by the control formula. A general
    junction acts as its effective limiter. The functions are sampled, so a spike in the data
    narrower than 1/16,000 of the range that matters can be missed.

    A run that passes 500,000 collisions or a million fronts stops, with a ValueError that names a
    tolerance which does work, within a factor of about three of the least that does.

    Args:
        problem: what to solve.
        T: the final time.
        length: how much of each branch to cover.
        tolerance: in the units of u. The default is 1e-6 if u varies by between 1 and 10, and
            otherwise 1e-6 of a smaller variation or 1e-7 of a larger one. It is raised to the
            rounding of the functions, which for float32 is about 1e-5 of max|u|.

    >>> from jhj import FluxLimited, examples
    >>> problem = Problem([examples.nonconvex_hamiltonian()], [np.sin], FluxLimited(0.3))
    >>> fronts = track_fronts(problem, T=1, length=2, tolerance=1e-5)
    >>> fronts([0, 1, 2]).round(4), fronts.error <= 1e-5
    (array([[-0.3   ,  0.4405,  0.5689]]), True)
    """
    T, length = checks.nonnegative("T", T), checks.positive("length", length)
    if tolerance is not None:
        tolerance = checks.positive("tolerance", tolerance)
    extent = read_extent(as_flux_limited(read(problem)), T, length)
    fronts, shortfall = closest_fronts(extent, tolerance)
    if shortfall:
        raise ValueError(shortfall)
    return fronts


def closest_fronts(extent: Extent, asked: float | None, widen: bool = True) -> tuple[Fronts, str]:
    """Widen the tolerance until a run succeeds. The text is empty, or says why that was needed."""
    default, rounding = tolerance_of_fronts(extent)
    asked, most, causes = asked or default, _collisions.MAX_COLLISIONS, []

    def attempt(tolerance: float) -> Fronts | None:
        try:
            if tolerance < 2 * rounding:
                raise TooFine
            run, error = _prepare(extent, tolerance - rounding)
        except TooFine:
            causes.append("is finer than rounding and memory allow")
            return None
        if not run.advance():
            causes.append(f"needs over {most:,} collisions or {2 * most:,} fronts")
            return None
        return Fronts(extent.T, extent.length, error + rounding, run.collisions, *run.record())

    if fronts := attempt(asked):
        return fronts, ""
    if not widen:
        raise TooFine
    for branch in range(len(extent.problem.data)):
        extent.slopes(branch)  # which refuses data that are not Lipschitz
    fronts, works = finest(attempt, asked)
    return fronts, f"tolerance = {asked:.3g} {causes[0]}; tolerance = {works:g} would do"


def _prepare(extent: Extent, tolerance: float) -> tuple[_collisions.Tracker, float]:
    """Approximate the limiter, the data and the Hamiltonians, and bound the error that this makes.

    The tolerance that one approximation does not use goes to the next.
    """
    problem, schedule, T = extent.problem, extent.schedule, extent.T
    steps, error = [(0.0, schedule.lowest)], 0.0
    if schedule.lowest < schedule.highest:  # the slopes of the integral of A are the means of A
        line = _approximate(schedule.integral, 0, T, tolerance / 32, cells=2**15)
        means = line.slopes.clip(schedule.lowest, schedule.highest)
        steps, error = list(zip(line.x.tolist(), means.tolist())), 8 * line.tolerance

    share = (tolerance - error) / 2
    data = [thin(u0, extent.data(b, share / 4), share) for b, u0 in enumerate(problem.data)]
    error += max(u0.tolerance for u0 in data)

    share, lines = tol.NEARLY_ALL * (tolerance - error) / (T or tol.TINY), []
    least = np.array([slope_interval(H, u0.slopes)[0] for H, u0 in zip(problem.hamiltonians, data)])
    level = problem.junction_function(schedule.highest)(least)
    for H, u0 in zip(problem.hamiltonians, data):
        low, high = slope_interval(H, u0.slopes, level)
        lines.append(
            _approximate(H, low, H.argmin, share).then(_approximate(H, H.argmin, high, share))
        )
    hamiltonians = [PolygonalHamiltonian(H.x, H.y) for H in lines]
    error += T * max(H.tolerance for H in lines)
    return _collisions.Tracker(hamiltonians, data, steps, T, extent.length), error


def _approximate(f: Function, a: float, b: float, tolerance: float, cells: int = 2**11) -> Polyline:
    return thin(f, fit(f, a, b, tolerance / 4, cells), tolerance)
