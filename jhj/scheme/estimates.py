"""The quantities in the proof of the gradient bounds, at every step of a run."""

import math
from dataclasses import dataclass

import numpy as np

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table
from jhj._input import checks
from jhj._sampling import tolerances as tol
from jhj.scheme.solver import Solution, march_again
from jhj.scheme.update import quick_step

__all__ = ["Estimates", "estimates"]


@dataclass(frozen=True, repr=False, eq=False)
class Estimates(ShownAsTable):
    """Discrete derivatives at the times n dt <= T.

    Attributes:
        times: n dt, shape (steps + 1,).
        gradients: (U[i + 1] - U[i]) / dx on the solution's grid, shape
            (steps + 1, branches, points - 1).
        W: the time derivatives (U^(n + 1) - U^n) / dt, shape (steps + 1, branches, points).
        m: the least W at each step, shape (steps + 1,).
        M: the largest W at each step.
    """

    times: Array
    gradients: Array
    W: Array
    m: Array
    M: Array

    def _table(self) -> Table:
        shown = np.unique(np.linspace(0, self.times.size - 1, 5).astype(int))
        return Table(
            ["n", "t", "m", "M"], [(n, self.times[n], self.m[n], self.M[n]) for n in shown]
        )


def estimates(solution: Solution) -> Estimates:
    """Replay a run in whole steps, and record its space and time derivatives.

    In the paper m^n and M^n range over the infinite junction. Here they range over the points on
    which the solution at T depends, which reach one cell further beyond `length` for each step
    still to come. Under the CFL condition, with a junction condition that does not vary in time,
    m never falls and M never rises. This needs (steps + points) * steps * branches <= 1e9.
    A solution whose problem has changed since the run is refused.

    >>> from jhj import Problem, Quadratic, solve
    >>> run = estimates(solve(Problem([Quadratic()], [np.sin]), T=1, dx=0.1, length=3))
    >>> bool(run.m[0] < run.m[-1] <= run.M[-1] <= run.M[0])
    True
    """
    if not isinstance(solution, Solution):
        raise ValueError(f"solution must be what jhj.solve returns, got {type(solution).__name__}")
    dx, dt = solution.dx, solution.dt
    branches, points = solution.u.shape
    count = math.floor(solution.T / dt * (1 + tol.FEW_OPERATIONS)) + 1
    remedy = "solve with a larger dx or a smaller T"
    checks.within_limit("stored values", 2 * count * solution.u.size, checks.MAX_POINTS, remedy)
    checks.within_limit("cell updates", (count + points) * count * branches, 10**9, remedy)

    march = march_again(solution)
    problem, T = march.problem, march.T
    # The last step ends after T, where the limiter is no part of the run. It keeps its last value.
    schedule, step = march.schedule, quick_step(problem, dx)
    start = min((count - 1) * dt, T * (1 - tol.SHORTEST_STEP))
    limiters = np.r_[schedule.means(0.0, dt, count - 1), schedule.means(start, T - start, 1)]
    U = problem.u0(dx * np.arange(points + count, dtype=float))
    gradients, W = np.empty((count, branches, points - 1)), np.empty((count, branches, points))
    m, M = np.empty(count), np.empty(count)
    with np.errstate(over="ignore", invalid="ignore"):  # the run may break the CFL condition
        for n, A in enumerate(limiters):
            new = step(U, dt, A)[:, :-1]
            W_n = (new - U[:, :-1]) / dt
            gradients[n], W[n] = np.diff(U[:, :points]) / dx, W_n[:, :points]
            m[n], M[n], U = W_n.min(), W_n.max(), new
    return Estimates(dt * np.arange(count, dtype=float), gradients, W, m, M)
