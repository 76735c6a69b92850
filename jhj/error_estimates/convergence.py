"""Convergence studies: the error of the scheme on a sequence of grids, and its order."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table, formatted, rounded_up
from jhj._input import checks, runs, studies
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import is_regular_up_to
from jhj._sampling.polyline import TooFine
from jhj._sampling.reach import NotLipschitz
from jhj._sampling.schedule import Schedule
from jhj._sampling.searches import steepest
from jhj.error_estimates.bound import bound_for
from jhj.exact_solutions.exact import solution, warn_of_shortfall
from jhj.problem.checked import CheckedProblem
from jhj.problem.statement import Problem, read
from jhj.scheme.bounds import Survey, survey
from jhj.scheme.marching import from_survey
from jhj.scheme.solver import compute

if TYPE_CHECKING:
    from matplotlib.axes import Axes

__all__ = ["Study", "convergence"]


@dataclass(frozen=True, repr=False, eq=False)
class Study(ShownAsTable):
    """The errors of the scheme at time T.

    Attributes:
        dxs: the space steps, in the order given.
        errors: for each, the norm of the error over all branches and grid points in [0, length].
        guaranteed_order: what the paper's theorem promises: 1/2 if A > A0 or all the minima are
            equal, else 2/5. It is None for a general junction, a limiter that varies in time,
            data that are not Lipschitz, and a Hamiltonian that is not C^2, has H'' = 0 at its
            minimum or has H' = 0 elsewhere. Smoothness is judged from samples. Like `bounds`, it is
            also None for another scheme, another norm, or the slopes.
        reference: what the errors are measured against, in words.
        bounds: for each grid, the `total` of `error_bound`; None for a problem that it refuses.
    """

    dxs: Array
    errors: Array
    guaranteed_order: float | None
    reference: str
    bounds: Array | None = None
    _measure: str = ""  # such as "L1 error of u_x", unless it is the largest error of u

    @property
    def local_orders(self) -> Array:
        """The order between each grid and the next, shape (len(dxs) - 1,); NaN at a zero error."""
        return np.diff(self._log_errors()) / np.diff(np.log(self.dxs))

    @property
    def order(self) -> float:
        """The least-squares slope of log(error) against log(dx); NaN for one grid or no error."""
        if self.dxs.size < 2 or not self.errors.all():
            return math.nan
        return float(np.polyfit(np.log(self.dxs), self._log_errors(), 1)[0])

    def plot(self, ax: Axes | None = None, *, bound: bool = True, **style: Any) -> Axes:
        """Draw the errors on log-log axes, a line with the guaranteed slope, and any `bound`."""
        from jhj._drawing import draw_errors

        bounds, orders = self.bounds if bound else None, (self.order, self.guaranteed_order)
        return draw_errors(self.dxs, self.errors, bounds, *orders, self._measure, ax, **style)

    def _log_errors(self) -> Array:
        return np.log(np.where(self.errors > 0, self.errors, np.nan))

    def _table(self) -> Table:
        columns: dict[str, list[Any]] = {
            "dx": self.dxs.tolist(),
            "error": [formatted(error, ".4e") for error in self.errors],
            "order": ["", *(formatted(order, ".2f") for order in self.local_orders)],
        }
        if self.bounds is not None:
            columns["bound"] = [rounded_up(bound) for bound in self.bounds]
        measure = (
            f"{self._measure[0].upper()}{self._measure[1:]} against" if self._measure else "Against"
        )
        fit = "no fitted order" if math.isnan(self.order) else f"fitted order {self.order:.2f}"
        otherwise = "with no guarantee" if self.bounds is None else "with bounds of order 1/2"
        promise = {0.5: "guaranteed 1/2", 0.4: "guaranteed 2/5", None: otherwise}
        heading = f"{measure} the {self.reference}: {fit}, {promise[self.guaranteed_order]}"
        return Table(list(columns), zip(*columns.values(), strict=True), heading)


def convergence(
    problem: Problem,
    T: float,
    dxs: ArrayLike,
    length: float,
    *,
    dt_over_dx: float | None = None,
    reference: str | float | Callable[[float, Array], ArrayLike] | None = None,
    scheme: Callable[[Problem, float, float, float], ArrayLike] | None = None,
    norm: str = "max",
    slopes: bool = False,
) -> Study:
    """Solve on each grid, and measure the error at time T.

    Args:
        problem: what to solve.
        T: the final time.
        dxs: the space steps.
        length: how much of each branch to measure.
        dt_over_dx: one ratio for all grids. The default is 0.9 / max_speed.
        reference: "exact", which needs Lipschitz data; a function (t, x) that returns shape
            (branches, len(x)); or the dx of a fine grid. The default is the exact solution. Where
            that cannot be had, or its slopes are too rough to measure with, it is a grid 16 times
            finer than the finest, whose own error makes the order look higher.
        scheme: your own, in place of `solve`. scheme(problem, T, dx, length) returns u at the
            points 0, dx, 2 dx, ... of [0, length], with shape (branches, points). There is a
            warning if it is as accurate as the exact solution is.
        norm: "max", "L1" or "L2". The last two sum the integrals over the branches, by the
            trapezoidal rule for u and cell by cell for the slopes.
        slopes: True measures u_x, as the differences of both u and the reference on each grid.

    >>> from jhj import examples
    >>> convergence(examples.paper(A=0.1), 0.01, [1e-3, 5e-4], 0.1, dt_over_dx=0.1)
    Against the exact solution: fitted order 0.48, guaranteed 1/2
        dx       error  order     bound
     0.001  7.1935e-05         6.17e-03
    0.0005  5.1469e-05   0.48  4.37e-03
    """
    plain, T = read(problem), checks.positive("T", T)
    steps, fine_dx = studies.space_steps(dxs, reference)
    measure = studies.measure(norm, slopes)
    studies.require_scheme(scheme, dt_over_dx, fine_dx)
    schedule, branches = Schedule(plain.A, plain.A0, T), len(plain.data)
    grids = [dx * np.arange(runs.grid_points(plain, dx, length), dtype=float) for dx in steps]
    x = np.unique(np.concatenate(grids))

    def surveyed(dx: float, length: float) -> Survey:
        return survey(plain, schedule, T, dx, runs.grid_points(plain, dx, length))

    surveys = [] if scheme else [surveyed(dx, length) for dx in steps]
    fine = surveyed(fine_dx, length + fine_dx) if fine_dx else None
    speeds = [run.bounds.max_speed for run in [*surveys, fine] if run]
    given = None if dt_over_dx is None else checks.positive("dt_over_dx", dt_over_dx)
    ratio = given or runs.COURANT / max(speeds, default=tol.TINY)
    values = [_values(run, ratio) for run in surveys]
    if scheme:
        values = [
            studies.run(scheme, problem, T, dx, length, grid) for dx, grid in zip(steps, grids)
        ]

    def sizes(truth: Array, values: list[Array] = values) -> Array:
        gaps = [u - truth[:, x.searchsorted(grid)] for grid, u in zip(grids, values)]
        return np.array([_size(gap, dx, norm, slopes) for gap, dx in zip(gaps, steps)])

    name, truth = "exact solution", None
    if callable(reference):
        name = "given function"
        truth = studies.returned("reference(t, x)", reference(T, x.copy()), branches, x)
    elif not fine and (truth := _exact(plain, T, x, reference)) is not None and (scheme or slopes):
        # A high order can outrun the reference, and differences magnify its error. It is fit to
        # measure with if one that is 16 times less accurate is still close to it.
        rough = solution(plain, T, x, coarser=16)[0]
        doubt = sizes(truth, [rough[:, x.searchsorted(grid)] for grid in grids])
        if scheme or reference:
            studies.warn_of_doubt(steps, 2 * doubt > sizes(truth))
        elif (2 * doubt > sizes(truth)).any():
            truth = None
    if truth is None:
        best = fine or surveyed(steps.min() / 16, length + steps.min() / 16)
        u = _values(best, ratio if fine else min(ratio, runs.COURANT / best.bounds.max_speed))
        name = f"fine grid with dx = {best.dx:g}"
        truth = np.array([np.interp(x, best.dx * np.arange(best.points), row) for row in u])
    if scheme or measure:  # the theorems speak of the paper's scheme and the largest error of u
        return Study(steps, sizes(truth), None, name, None, measure)
    order = _guaranteed_order(surveys[steps.argmin()], length)
    return Study(steps, sizes(truth), order, name, _bounds(surveys, length, ratio))


def _size(error: Array, dx: float, norm: str, slopes: bool) -> float:
    """The norm of an error on the grid, or of its slopes."""
    e = np.abs(np.diff(error) / dx if slopes else error)
    if norm == "max":
        return float(e.max())
    power = {"L1": 1, "L2": 2}[norm]
    cells = e**power if slopes else (e[:, :-1] ** power + e[:, 1:] ** power) / 2
    return float((dx * cells.sum()) ** (1 / power))


def _values(run: Survey, dt_over_dx: float) -> Array:
    return compute(from_survey(run, dt_over_dx * run.dx, np.empty(0)))[0]


def _exact(problem: CheckedProblem, T: float, x: Array, demanded: Any) -> Array | None:
    """The exact solution. Unless it is `demanded`, None where it cannot be had."""
    try:
        truth, error, shortfall = solution(problem, T, x, widen=bool(demanded))
    except (NotLipschitz, TooFine):
        if demanded:
            raise
        return None
    warn_of_shortfall(error, shortfall)
    return truth


def _bounds(grids: list[Survey], length: float, dt_over_dx: float) -> Array | None:
    try:
        dts = [runs.time_step(dt_over_dx * g.dx, g.T, g.dx, g.bounds.max_speed) for g in grids]
        return np.array([bound_for(grid, length, dt).total for grid, dt in zip(grids, dts)])
    except ValueError:  # the runs accepted these arguments, so the problem is outside the theorem
        return None


def _guaranteed_order(grid: Survey, length: float) -> float | None:
    problem, hamiltonians, bounds = grid.problem, grid.problem.hamiltonians, grid.bounds
    if problem.F or callable(problem.A):
        return None
    K = max(float(H(p).max()) for H, p in zip(hamiltonians, np.c_[bounds.lower, bounds.upper]))
    for H, u0 in zip(hamiltonians, problem.data):
        if not is_regular_up_to(H, K) or steepest(u0, 0, length) == math.inf:
            return None
    m, A0 = min(H.minimum for H in hamiltonians), problem.A0
    rounding = tol.ONE_FORMULA * max(K - m, abs(A0))  # a minimum that was searched for carries it
    return 1 / 2 if A0 - m <= rounding or problem.A > A0 + rounding else 2 / 5
