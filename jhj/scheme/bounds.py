"""The a priori bounds on the discrete gradients, and the CFL condition that they give."""

import itertools
import math
from dataclasses import dataclass, replace

import numpy as np

from jhj._common import Array
from jhj._common.table import ShownAsTable, Table
from jhj._input import checks, domains, runs
from jhj._input.junctions import require_non_increasing
from jhj._sampling import first_cell
from jhj._sampling import tolerances as tol
from jhj._sampling.reach import extend, farthest_source
from jhj._sampling.schedule import Schedule
from jhj._sampling.speeds import inward_speed, max_speed
from jhj.problem.checked import CheckedProblem
from jhj.problem.statement import Problem, read
from jhj.scheme import formulas

__all__ = ["GradientBounds", "gradient_bounds"]


@dataclass(frozen=True, repr=False, eq=False)
class GradientBounds(ShownAsTable):
    """Where the discrete gradients stay, as long as dt <= dx / max_speed.

    Attributes:
        lower: the least gradient on each branch, past its first cell. Shape (branches,).
        upper: the largest gradient on each branch.
        lower_at_junction: the least gradient in the first cell of each branch.
        max_speed: the largest abs(H'), or -(dF/dp[0] + dF/dp[1] + ...), within these bounds.
            If no wave moves, it is tiny but not 0.
    """

    lower: Array
    upper: Array
    lower_at_junction: Array
    max_speed: float

    def _table(self) -> Table:
        return Table(
            ["branch", "lower", "upper", "lower at junction"],
            zip(itertools.count(), self.lower, self.upper, self.lower_at_junction),
            f"Gradient bounds, with max_speed = {self.max_speed:.5g}",
        )


def gradient_bounds(problem: Problem, T: float, dx: float, length: float) -> GradientBounds:
    """Bound the gradients of the scheme before running it (Theorem 3.1 of the paper).

    With K = -m^0 the fastest rate at which the first step lowers u, the gradients stay between
    pi-(K) and pi+(K). The paper takes K + 1 on a branch whose minimum is K; that would tie the
    bounds to the unit of time, so here both are that branch's minimisers. In the first cell of a
    general junction the lower bound solves F = K, with the other slopes at their upper bounds. K is
    taken over the data that can affect [0, length] by time T, and over all the values of a limiter
    that varies in time. Where a Hamiltonian has a domain, the bounds are cut to it.

    >>> from jhj import Quadratic
    >>> problem = Problem([Quadratic()], [lambda x: 2 * x])
    >>> gradient_bounds(problem, T=1, dx=0.1, length=1)
    Gradient bounds, with max_speed = 4
    branch  lower  upper  lower at junction
         0     -2      2                 -2
    """
    plain, T, dx = read(problem), checks.nonnegative("T", T), checks.positive("dx", dx)
    return survey(
        plain, Schedule(plain.A, plain.A0, T), T, dx, runs.grid_points(plain, dx, length)
    ).bounds


@dataclass(frozen=True)
class Survey:
    """What is known of a run on the first `points` points of each branch, before its first step."""

    problem: CheckedProblem
    schedule: Schedule
    T: float
    dx: float
    points: int
    U: Array  # the initial values, on all the grid that can affect those points
    bounds: GradientBounds
    inward: float  # the speed of the fastest wave that travels towards the junction


def margin(cells_travelled: float) -> float:
    """The width in cells of the numerical domain of dependence, without negligible weights.

    A monotone step passes a value to its neighbour with a weight of at most speed * dt / dx, so
    the weights after many steps are binomial. By Bernstein's inequality, those beyond this width
    sum to less than e^-37, which is the rounding error of a float.
    """
    return cells_travelled + math.sqrt(2 * 37 * cells_travelled) + 37


def survey(problem: CheckedProblem, schedule: Schedule, T: float, dx: float, points: int) -> Survey:
    """Sample the data as far out as they matter, and bound the gradients that they lead to."""
    source = farthest_source(problem, T, (points - 1) * dx) + dx
    first, A = source + margin(0) * dx, schedule.highest

    def look(problem: CheckedProblem, reach: float, most: float = math.inf) -> tuple[Survey, float]:
        runs.require_room(problem, reach / dx)
        U = problem.u0(dx * np.arange(min(math.ceil(reach / dx) + 1, most), dtype=float))
        p = np.diff(U) / dx
        bounds = _bounds(problem, p, A)
        speeds = map(inward_speed, problem.hamiltonians, p.min(axis=1, keepdims=True))
        inward = min(max(speeds)[0], bounds.max_speed)
        # The first pass uses the largest speed, and later ones the largest towards the junction.
        speed = bounds.max_speed if reach == first else inward
        found = Survey(problem, schedule, T, dx, points, U, bounds, inward)
        return found, (points + margin(T * speed / dx)) * dx

    if first / dx > tol.LARGE_GRID:
        runs.require_room(problem, look(problem, first, most=1000)[1] / dx)
    found = extend(problem, look, first, points * dx)
    reached = math.ceil(max(source / dx, points + T * found.inward / dx))
    domains.require_grid_in_domains(problem, found.U[:, : reached + 1], dx, A)
    speed = max(found.bounds.max_speed, tol.ROUNDING * dx / T if T else tol.LEAST_SPEED)
    return replace(found, bounds=replace(found.bounds, max_speed=speed))


def _bounds(problem: CheckedProblem, p: Array, A: float) -> GradientBounds:
    """The bounds that the initial gradients p lead to, with a limiter up to A."""
    hamiltonians, F = problem.hamiltonians, problem.F
    rest = p[:, 1:]
    extremes = np.transpose([p[:, 0], rest.min(axis=1), rest.max(axis=1)])  # K needs no others
    with np.errstate(over="ignore"):
        K = formulas.fastest_fall(hamiltonians, problem.junction_function(A), extremes)
    if not math.isfinite(K):
        raise ValueError(
            f"H or F is not finite at the slopes of the initial data, which reach "
            f"{np.abs(p).max():.3g}; the data must be Lipschitz"
        )
    lower, upper = domains.within_domains(hamiltonians, formulas.slope_bounds(hamiltonians, K)).T
    speeds = list(map(max_speed, hamiltonians, lower, upper))
    for branch in np.flatnonzero(~np.isfinite(speeds)):
        raise ValueError(
            f"hamiltonians[{branch}] is not Lipschitz between the slopes {lower[branch]:g} and "
            f"{upper[branch]:g}: its waves are infinitely fast, so no dt is stable"
        )
    if F is None:
        return GradientBounds(lower, upper, lower.copy(), max(speeds))
    least = first_cell.lower_bounds(hamiltonians, F, lower, upper, K)
    require_non_increasing(hamiltonians, F, least, upper)
    speed = first_cell.junction_speed(hamiltonians, F, lower, upper, least)
    speeds.append(checks.finite("the slope of F within the gradient bounds", speed))
    return GradientBounds(lower, upper, least, max(speeds))
