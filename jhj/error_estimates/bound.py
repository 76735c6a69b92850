"""An error bound that can be computed before a run: the theorem of "One half in every case"."""

import math
from dataclasses import dataclass

import numpy as np

from jhj._common.table import ShownAsTable, Table, formatted, rounded_up
from jhj._input import checks, domains, runs
from jhj._input.hypotheses import require_convex_or_regular
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import coefficients
from jhj._sampling.reach import Extent
from jhj._sampling.schedule import Schedule
from jhj.error_estimates import formulas
from jhj.problem.checked import Hamiltonians
from jhj.problem.statement import Problem, read
from jhj.scheme.bounds import Survey, survey

__all__ = ["ErrorBound", "error_bound"]


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBound(ShownAsTable):
    """At every grid point in [0, length], up to time T, the error is at most `total`.

    Attributes:
        B: the constant that the Hamiltonians give between the levels m and K.
        K: the fastest rate at which u can fall: the largest of A, A0 and H(u0').
        m: the slowest, which is the least of the minima of the Hamiltonians.
        T: the final time.
        dx: the space step.
        dt: the time step.
    """

    B: float
    K: float
    m: float
    T: float
    dx: float
    dt: float

    @property
    def total(self) -> float:
        """2 sqrt(B T dx) + (K - m) sqrt(T dt) / 2."""
        return formulas.error_bound(self.B, self.K, self.m, self.T, self.dx, self.dt)

    def _table(self) -> Table:
        return Table(
            ["K", "m", "B", "bound"],
            [(self.K, self.m, formatted(self.B, ".3g"), rounded_up(self.total))],
            f"Error bound up to T = {self.T:g}, with dx = {self.dx:g} and dt = {self.dt:.5g}",
        )


def error_bound(
    problem: Problem, T: float, dx: float, length: float, *, dt: float | None = None
) -> ErrorBound:
    """Bound the error of `solve` with the same arguments, without running it::

        |U - u| <= 2 sqrt(B T dx) + (K - m) sqrt(T dt) / 2

    Here B = b(K), where b'' = k b' + a and b(m) = b'(m) = 0. At each level, a is the largest
    1/abs(H') and k the largest -H''/H'^2, or 0, over all the slopes at which some H has that value.
    The theorem is this book's own, and has not been peer reviewed.

    It needs a constant flux limiter, Lipschitz data and the CFL condition, and each Hamiltonian
    must be convex or regular. Anything else is refused. K is taken over the data that can affect
    [0, length], whether or not the grid resolves them. K and B come from samples and are rounded
    upwards, B by less than 1%. The rounding errors of the run are not counted.

    >>> from jhj import examples
    >>> error_bound(examples.paper(), T=0.01, dx=0.0025, length=0.1, dt=0.00025)
    Error bound up to T = 0.01, with dx = 0.0025 and dt = 0.00025
       K   m      B     bound
    0.04  -1  0.714  9.28e-03
    """
    plain, T, dx = read(problem), checks.nonnegative("T", T), checks.positive("dx", dx)
    dt = None if dt is None else checks.positive("dt", dt)
    run = survey(plain, Schedule(plain.A, plain.A0, T), T, dx, runs.grid_points(plain, dx, length))
    return bound_for(run, length, runs.time_step(dt, T, dx, run.bounds.max_speed))


def bound_for(run: Survey, length: float, dt: float) -> ErrorBound:
    """The bound for a run that has been surveyed."""
    problem, hamiltonians = run.problem, run.problem.hamiltonians
    if problem.F:
        raise ValueError(
            "problem has a general junction, whose scheme the bound does not cover; "
            "FluxLimited(effective_limiter(problem)) has the same exact solution, and is covered"
        )
    if callable(A := problem.A):
        raise ValueError(
            "the flux limiter of problem varies in time, and the bound needs a constant one; "
            "measure the error with convergence instead"
        )
    # Slopes that the grid does not resolve count too, and may send in waves from farther away.
    extent = Extent(problem, run.schedule, run.T, length, run.dx * (run.U.shape[1] - 1))
    on_grid = np.diff(run.U) / run.dx
    slopes = [np.r_[extent.slopes(b), p.min(), p.max()] for b, p in enumerate(on_grid)]
    domains.require_domains(hamiltonians, slopes, A)
    values = [
        H(p).max() for H, p in zip(hamiltonians, domains.within_domains(hamiltonians, slopes))
    ]
    K, m = float(max(A, problem.A0, *values)), min(H.minimum for H in hamiltonians)
    require_convex_or_regular(hamiltonians, K)
    return ErrorBound(_constant(hamiltonians, K), K, m, run.T, run.dx, dt)


def _constant(hamiltonians: Hamiltonians, K: float) -> float:
    """B = b(K), from more and more samples until it settles."""
    previous = math.inf
    for samples in (2**n for n in range(12, 19)):
        with np.errstate(over="ignore", invalid="ignore"):
            B = formulas.change_of_scale(*coefficients(hamiltonians, K, samples))
        if abs(B - previous) <= tol.SETTLED * B < math.inf:
            return B + abs(B - previous) / 2 + tol.ROUNDED_UP * B
        previous = B
    raise ValueError(
        f"the constant B is too large to compute: below the level K = {K:g} a Hamiltonian of "
        "problem all but levels off, or does so very often; measure the error with convergence"
    )
