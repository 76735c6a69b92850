"""Godunov's finite-volume scheme for the slopes v = u_x, which solve v_t + H(v)_x = 0."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table
from jhj._input.snapshots import Snapshots, from_a_line
from jhj.problem.statement import Problem, read
from jhj.scheme import formulas
from jhj.scheme.backend import stepping
from jhj.scheme.marching import prepare

__all__ = ["SlopeSolution", "solve_slopes"]


@dataclass(frozen=True, repr=False, eq=False)
class SlopeSolution(ShownAsTable, Snapshots):
    """What the finite-volume scheme computed on the cells of [0, length].

    Attributes:
        x: the middles of the cells, shape (cells,).
        v: the cell averages at time T, shape (branches, cells).
        times: the times of the snapshots, shape (snapshots,).
        history: the cell averages at those times, shape (snapshots, branches, cells).
        junction_flux: the flux F that enters every branch at those times, shape (snapshots,).
        T: the final time.
        dx: the width of a cell.
        dt: the time step. The last step is shorter if that is needed to stop at T.
    """

    x: Array
    v: Array
    times: Array
    history: Array
    junction_flux: Array
    T: float
    dx: float
    dt: float
    _line: bool = False

    def _table(self) -> Table:
        return Table(
            ["branch", "first cell", "last cell", "min v", "max v"],
            [(branch, v[0], v[-1], v.min(), v.max()) for branch, v in enumerate(self.v)],
            f"Slopes at T = {self.T:g}, with dx = {self.dx:g} and dt = {self.dt:.5g}",
        )


def solve_slopes(
    problem: Problem,
    T: float,
    dx: float,
    length: float,
    *,
    dt: float | None = None,
    times: ArrayLike | None = None,
) -> SlopeSolution:
    """Solve v_t + H(v)_x = 0 on each branch, with the flux F(v) at the junction and v = u0' at 0.

    ::

        junction
           |---- V[0] ----|---- V[1] ----|---- V[2] ----|
         G[0]           G[1]           G[2]           G[3]

        new V[i] = V[i] - (dt / dx) (G[i + 1] - G[i])
        G[i] = max(H+(V[i - 1]), H-(V[i]))        G[0] = F(V[0] of every branch)

    The first values are the cell averages (u0(x + dx) - u0(x)) / dx. The arguments mean what they
    do in `solve`, the branches are infinite as they are there, and the result equals the
    `gradients` of its solution up to rounding. On one branch, FluxLimited(H.plus(b)) is the
    boundary condition v = b in the sense of Bardos, le Roux and Nédélec.

    >>> from jhj import FluxLimited, Quadratic
    >>> burgers = Quadratic(scale=0.5)  # feeding in v = 2 sends a shock to x = 1
    >>> problem = Problem([burgers], [lambda x: 0], FluxLimited(burgers.plus(2)))
    >>> solve_slopes(problem, T=1, dx=0.01, length=2).v[0, ::40].round(3)
    array([2., 2., 2., 0., 0.])
    """
    plain = read(problem)
    march = prepare(plain, T, dx, length, dt, times)
    T, dx, cells = march.T, march.dx, march.points - 1

    def step(V: Array, dt: float, A: float) -> Array:
        return formulas.step_slopes(plain.hamiltonians, plain.junction_function(A), V, dx, dt)

    v, history = march.run(np.diff(march.U) / dx, stepping(step), cells)
    if not np.isfinite(v).all():
        raise ValueError("the slopes are not finite: H or F returned NaN or overflowed in the run")
    limiters = march.schedule.at(march.times)
    fluxes = np.array([plain.junction_function(A)(V[:, 0]) for A, V in zip(limiters, history)])
    x = dx * (np.arange(cells) + 0.5)
    return SlopeSolution(x, v, march.times, history, fluxes, T, dx, march.dt, from_a_line(problem))
