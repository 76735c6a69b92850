"""Running the scheme to a final time on a junction with infinite branches."""

from dataclasses import dataclass
from importlib.util import find_spec

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table
from jhj._input.changes import Samples, require_same_run, sample_run
from jhj._input.saving import SavedWhole
from jhj._input.snapshots import Snapshots, from_a_line
from jhj.problem.statement import Problem, read
from jhj.scheme.backend import choose
from jhj.scheme.marching import March, prepare

__all__ = ["Solution", "solve"]


@dataclass(frozen=True, repr=False, eq=False)
class Solution(ShownAsTable, SavedWhole, Snapshots):
    """What the scheme computed on [0, length].

    Attributes:
        x: the grid, shape (points,).
        u: the values at time T, shape (branches, points).
        times: the times of the snapshots, shape (snapshots,).
        history: the values at those times, shape (snapshots, branches, points).
        T: the final time.
        dx: the space step.
        dt: the time step. The last step is shorter if that is needed to stop at T.
        problem: the problem that was solved, and no copy: it changes if its functions do.
        backend: "numpy" or "numba", whichever took the steps.
    """

    x: Array
    u: Array
    times: Array
    history: Array
    T: float
    dx: float
    dt: float
    problem: Problem
    backend: str
    _samples: tuple[Samples, ...] = ()  # values of H, u0 and F, to detect a later change
    _line: bool = False

    @property
    def gradients(self) -> Array:
        """The slopes (u[i + 1] - u[i]) / dx at time T, shape (branches, points - 1)."""
        return np.diff(self.u) / self.dx

    def _table(self) -> Table:
        return Table(
            ["branch", "u at 0", f"u at {self.x[-1]:.5g}", "min u", "max u"],
            [(branch, u[0], u[-1], u.min(), u.max()) for branch, u in enumerate(self.u)],
            f"Solution at T = {self.T:g}, with dx = {self.dx:g} and dt = {self.dt:.5g}",
        )


def solve(
    problem: Problem,
    T: float,
    dx: float,
    length: float,
    *,
    dt: float | None = None,
    times: ArrayLike | None = None,
    check_cfl: bool = True,
    backend: str = "auto",
) -> Solution:
    """Run the scheme of `step` from time 0 to time T.

    The branches are infinite: the grid goes on beyond `length` as far as can affect the result.
    In a terminal or a notebook, a run of over two seconds shows a progress bar. At most 50 million
    grid points, 50 million stored values, 100 million steps and 1e13 cell updates are allowed.

    Args:
        problem: what to solve.
        T: the final time, which is met exactly, as is each switch of a limiter that jumps.
        dx: the space step.
        length: how much of each branch to return.
        dt: the time step. The default is 0.9 dx / max_speed, from `gradient_bounds`.
        times: when to store snapshots, which does not alter the run. The default is [T].
        check_cfl: False lets dt break the CFL condition; the result may then hold inf or NaN.
        backend: "numpy", "numba", or "auto", which takes Numba if the run repays compiling.

    >>> from jhj import FluxLimited, Quadratic
    >>> problem = Problem([Quadratic()], [lambda x: 0], FluxLimited(1))
    >>> solve(problem, T=1, dx=0.01, length=2).u[0, ::50].round(3)
    array([-1.   , -0.5  , -0.002,  0.   ,  0.   ])
    """
    march = prepare(read(problem), T, dx, length, dt, times, check_cfl)
    u, history, used = compute(march, backend, check_cfl)
    T, dx, x = march.T, march.dx, march.dx * np.arange(march.points, dtype=float)
    private = sample_run(march.problem, march.U, dx), from_a_line(problem)
    return Solution(x, u, march.times, history, T, dx, march.dt, problem, used, *private)


def compute(march: March, backend: str = "auto", stable: bool = True) -> tuple[Array, Array, str]:
    """The values at T, the snapshots, and the name of the backend that took the steps."""
    points, steps = march.width(march.T / 2), march.T / march.dt
    stepper = choose(backend, march.problem, march.dx, points, steps, stable)
    u, history = march.run(march.U, stepper, march.points)
    if stable and not np.isfinite(u).all():
        raise ValueError("the solution is not finite: H or F returned NaN or overflowed in the run")
    return u, history, stepper.name


def march_again(s: Solution) -> March:
    """The run of a solution, which is refused if it would no longer give that solution."""
    march = prepare(read(s.problem), s.T, s.dx, s.x[-1], s.dt, [*s.times, s.T], check_cfl=False)
    backend, then = s.backend if find_spec("numba") else "numpy", np.r_[s.history, s.u[None]]
    require_same_run(march.problem, s._samples, then, lambda: compute(march, backend, False)[1])
    return march
