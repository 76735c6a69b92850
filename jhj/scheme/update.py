"""One step of the monotone scheme."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks, runs
from jhj._input.domains import require_domains
from jhj.problem.checked import CheckedProblem
from jhj.problem.statement import Problem, read_step
from jhj.scheme import formulas

__all__ = ["step"]

Step = Callable[[Array, float, float], Array]  # from U, dt and the limiter A to the new U


def step(problem: Problem, U: ArrayLike, dx: float, dt: float, *, t: float = 0.0) -> Array:
    """Apply the scheme once to any grid function U, of shape (branches, points).

    ::

                   new U[i]                       new U[0]
                      |                              |
        U[i-1] ---- U[i] ---- U[i+1]                U[0] ---- U[1] on every branch
                p-        p+                              p

        new U[i] = U[i] - dt max(H+(p-), H-(p+))    new U[0] = U[0] - dt F(p)

    The last point of a branch has no right neighbour and takes p+ = p-, so its new value is not
    that of the infinite junction. The CFL condition is not checked. A limiter that varies in
    time is read at `t`.

    >>> from jhj import Quadratic
    >>> step(Problem([Quadratic()], [np.sin]), [[0, 1, 0, 0]], dx=1, dt=0.25)
    array([[0.  , 0.75, 0.  , 0.  ]])
    """
    hamiltonians, F = read_step(problem, t)
    values = runs.grid_function(U, len(hamiltonians))
    dx, dt = checks.positive("dx", dx), checks.positive("dt", dt)
    require_domains(hamiltonians, np.diff(values) / dx)
    return formulas.step(hamiltonians, F, values, dx, dt)


def quick_step(problem: CheckedProblem, dx: float) -> Step:
    """`formulas.step` with one call of each H, since H+(p) and H-(p) are each H(p) or min H."""
    hamiltonians, F = problem.hamiltonians, problem.F
    if any(H.parts for H in hamiltonians):
        return lambda U, dt, A: formulas.step(hamiltonians, problem.junction_function(A), U, dx, dt)
    # NumPy is quicker with 0-d arrays than with Python floats.
    branches = [(H.function, np.array(H.argmin), np.array(H(H.argmin))) for H in hamiltonians]

    def new_values(U: Array, dt: float, A: float) -> Array:
        fall, incoming = np.empty_like(U), [A]
        for branch, (H, p0, least) in enumerate(branches):
            u, row = U[branch], fall[branch]
            p = (u[1:] - u[:-1]) / dx
            values = H(p)
            H_plus, H_minus = values.copy(), values.copy()
            H_plus[p <= p0] = H_minus[p >= p0] = least
            np.maximum(H_plus[:-1], H_minus[1:], out=row[1:-1])
            row[-1] = values[-1]
            incoming.append(H_minus[0])
        fall[:, 0] = F((U[:, 1] - U[:, 0]) / dx) if F else max(incoming)
        fall *= dt
        return np.subtract(U, fall, out=fall)

    return new_values
