"""An error bound that can be computed before a run.

It is the theorem of "One half in every case" for a flux limiter, and that of "One half for every
junction function" for a general F.
"""

import math
from dataclasses import dataclass

import numpy as np

from jhj._common.table import ShownAsTable, Table, formatted, rounded_up
from jhj._input import checks, domains, runs
from jhj._input.hypotheses import require_convex_or_regular
from jhj._sampling import tolerances as tol
from jhj._sampling.curvature import coefficients, just_above
from jhj._sampling.reach import Extent
from jhj._sampling.schedule import Schedule
from jhj.error_estimates import formulas
from jhj.problem.checked import Hamiltonians
from jhj.problem.statement import Problem, as_flux_limited, read
from jhj.scheme.bounds import Survey, survey
from jhj.scheme.formulas import slope_bounds

__all__ = ["ErrorBound", "error_bound"]


@dataclass(frozen=True, repr=False, eq=False)
class ErrorBound(ShownAsTable):
    """At every grid point in [0, length], up to time T, the error is at most `total`.

    Attributes:
        B: the constant that the Hamiltonians give between the levels m and K. For a general
            junction it is B_F, or more on a grid with dx > T (K - A_F)^2 / B_F.
        K: the fastest rate at which u can fall: the largest of A, A0 and H(u0'). For a general
            junction it is raised, if need be, to lie above the effective limiter.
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
    For a general junction function, b' also jumps by 2 c_F at the effective limiter A_F, where c_F
    is the range of the slopes, those of the first cells included. K is then taken above A_F, and B
    is enlarged if the grid is too coarse for that K. Both theorems are this book's own, and have
    not been peer reviewed. The second asks that F decrease strictly: for an F that is constant in
    places, the bound is tested but not proved.

    It needs Lipschitz data and the CFL condition, a flux limiter must be constant, and each
    Hamiltonian must be convex or regular. Anything else is refused. K is taken over the data that
    can affect [0, length], whether or not the grid resolves them. K and B come from samples and are
    rounded upwards, B by less than 1%. The rounding errors of the run are not counted.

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
    hamiltonians, T, dx = run.problem.hamiltonians, run.T, run.dx
    if callable(A := as_flux_limited(run.problem).A):
        raise ValueError(
            "the flux limiter of problem varies in time, and the bound needs a constant one; "
            "measure the error with convergence instead"
        )
    A, m = max(A, run.problem.A0), min(H.minimum for H in hamiltonians)
    K = max(A, _largest_level_of_data(run, length, A))
    B = _constant(hamiltonians, K)
    if run.problem.F and T > 0:  # at T = 0 no boundary layer has formed
        # Any K > A gives a bound. This one would tend to infinity as T falls to 0, so a run that
        # is shorter than one step takes the K of one step.
        K = formulas.level_above_limiter(K, A, B, max(T, dx / run.bounds.max_speed), dx)
        K = max(K, just_above(hamiltonians, A))
        slopes = np.c_[slope_bounds(hamiltonians, K), run.bounds.upper]
        slopes = np.c_[domains.within_domains(hamiltonians, slopes), run.bounds.lower_at_junction]
        c_F = np.ptp(slopes - [[H.argmin] for H in hamiltonians])
        B = formulas.general_constant(_constant(hamiltonians, K, A, 2 * c_F), K, A, T, dx)
    return ErrorBound(B, K, m, T, dx, dt)


def _largest_level_of_data(run: Survey, length: float, A: float) -> float:
    """sup H(u0'). Slopes that the grid misses count too, and may send waves from farther away."""
    hamiltonians, on_grid = run.problem.hamiltonians, np.diff(run.U) / run.dx
    extent = Extent(run.problem, run.schedule, run.T, length, run.dx * on_grid.shape[1])
    slopes = [np.r_[extent.slopes(b), p.min(), p.max()] for b, p in enumerate(on_grid)]
    domains.require_domains(hamiltonians, slopes, A)
    inside = domains.within_domains(hamiltonians, slopes)
    return float(max(H(p).max() for H, p in zip(hamiltonians, inside)))


def _constant(hamiltonians: Hamiltonians, K: float, at: float = math.inf, jump: float = 0) -> float:
    """b(K), from more and more samples until it settles. At the level `at`, b' rises by `jump`."""
    require_convex_or_regular(hamiltonians, K)
    previous = math.inf
    for samples in (2**n for n in range(12, 19)):
        levels, a, k = coefficients(hamiltonians, [min(at, K), K], samples)
        a[levels[:-1] == at] += jump  # a jump in b' is a point mass in a
        with np.errstate(over="ignore", invalid="ignore"):
            B = formulas.change_of_scale(levels, a, k)
        if abs(B - previous) <= tol.SETTLED * B < math.inf:
            return B + abs(B - previous) / 2 + tol.ROUNDED_UP * B
        previous = B
    raise ValueError(
        f"the constant B is too large to compute: below the level K = {K:g} a Hamiltonian of "
        "problem all but levels off, or does so very often; measure the error with convergence"
    )
