"""Convergence studies: the error of the scheme on a sequence of grids, and its order."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table
from jhj._input import checks, runs
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import is_regular_up_to
from jhj._sampling.reach import NotLipschitz
from jhj._sampling.schedule import Schedule
from jhj._sampling.searches import steepest
from jhj.error_estimates.bound import bound_for, rounded_up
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
        errors: for each, the largest error over all branches and grid points in [0, length].
        guaranteed_order: what the paper's theorem promises: 1/2 if A > A0 or all the minima are
            equal, else 2/5. It is None for a general junction, a limiter that varies in time,
            data that are not Lipschitz, and a Hamiltonian that is not C^2, has H'' = 0 at its
            minimum or has H' = 0 elsewhere. Smoothness is judged from samples.
        reference: what the errors are measured against, in words.
        bounds: for each grid, the `total` of `error_bound`; None for a problem that it refuses.
    """

    dxs: Array
    errors: Array
    guaranteed_order: float | None
    reference: str
    bounds: Array | None = None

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
        return draw_errors(self.dxs, self.errors, bounds, *orders, ax, **style)

    def _log_errors(self) -> Array:
        return np.log(np.where(self.errors > 0, self.errors, np.nan))

    def _table(self) -> Table:
        columns = {
            "dx": self.dxs.tolist(),
            "error": [f"{error:.4e}" for error in self.errors],
            "order": ["", *(f"{order:.2f}" for order in self.local_orders)],
        }
        if self.bounds is not None:
            columns["bound"] = [rounded_up(bound) for bound in self.bounds]
        otherwise = "with no guarantee" if self.bounds is None else "bounded with order 1/2"
        promise = {0.5: "guaranteed 1/2", 0.4: "guaranteed 2/5", None: otherwise}
        return Table(
            list(columns),
            zip(*columns.values(), strict=True),
            f"Against the {self.reference}: fitted order {self.order:.2f}, "
            f"{promise[self.guaranteed_order]}",
        )


def convergence(
    problem: Problem,
    T: float,
    dxs: ArrayLike,
    length: float,
    *,
    dt_over_dx: float | None = None,
    reference: str | float | Callable[[float, Array], ArrayLike] | None = None,
) -> Study:
    """Solve on each grid, and measure the sup-norm error at time T.

    Args:
        problem: what to solve.
        T: the final time.
        dxs: the space steps.
        length: how much of each branch to measure.
        dt_over_dx: one ratio for all grids. The default is 0.9 / max_speed.
        reference: "exact", which needs Lipschitz data; a function (t, x) that returns shape
            (branches, len(x)); or the dx of a fine grid. The default is the exact solution. Where
            that cannot be had to a sixteenth of the least error, it is a grid 16 times finer than
            the finest, whose own error makes the order look higher.

    >>> from jhj import examples
    >>> convergence(examples.paper(A=0.1), 0.01, [1e-3, 5e-4], 0.1, dt_over_dx=0.1)
    Against the exact solution: fitted order 0.48, guaranteed 1/2
        dx       error  order     bound
     0.001  7.1935e-05         6.17e-03
    0.0005  5.1469e-05   0.48  4.37e-03
    """
    plain, T = read(problem), checks.positive("T", T)
    steps, fine_dx = runs.space_steps(dxs, reference)
    schedule = Schedule(plain, T)

    def surveyed(dx: float, length: float) -> Survey:
        return survey(plain, schedule, T, dx, runs.grid_points(plain, dx, length))

    grids = [surveyed(dx, length) for dx in steps]
    fine = [surveyed(fine_dx, length + fine_dx)] if fine_dx else []
    if dt_over_dx is None:
        dt_over_dx = runs.COURANT / max(grid.bounds.max_speed for grid in grids + fine)
    ratio = checks.positive("dt_over_dx", dt_over_dx)
    values = [_values(grid, ratio) for grid in grids]
    x = np.unique(np.concatenate([_points(grid) for grid in grids]))

    def errors(truth: Array) -> Array:
        gaps = [u - truth[:, x.searchsorted(_points(grid))] for grid, u in zip(grids, values)]
        return np.array([np.abs(gap).max() for gap in gaps])

    def on_fine_grid(grid: Survey, ratio: float) -> tuple[str, Array]:
        truth = [np.interp(x, _points(grid), u) for u in _values(grid, ratio)]
        return f"fine grid with dx = {grid.dx:g}", np.array(truth)

    if callable(reference):
        name, given = "given function", reference(T, x.copy())
        truth = runs.returned_values("reference(t, x)", given, len(plain.data), x)
    elif fine:
        name, truth = on_fine_grid(fine[0], ratio)
    elif (exact := _exact(plain, T, x, None if reference else errors)) is not None:
        name, truth = "exact solution", exact
    else:
        grid = surveyed(steps.min() / 16, length + steps.min() / 16)
        name, truth = on_fine_grid(grid, min(ratio, runs.COURANT / grid.bounds.max_speed))
    order = _guaranteed_order(grids[steps.argmin()], length)
    return Study(steps, errors(truth), order, name, _bounds(grids, length, ratio))


def _points(grid: Survey) -> Array:
    return grid.dx * np.arange(grid.points, dtype=float)


def _values(grid: Survey, dt_over_dx: float) -> Array:
    return compute(from_survey(grid, dt_over_dx * grid.dx, np.empty(0)))[0]


def _exact(
    problem: CheckedProblem, T: float, x: Array, errors: Callable[[Array], Array] | None
) -> Array | None:
    """The exact solution. Given the `errors` against it, None if a fine grid would do better."""
    try:
        truth, error, shortfall = solution(problem, T, x)
    except NotLipschitz:
        if errors:
            return None
        raise
    if shortfall and errors and 16 * error > errors(truth).min():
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
