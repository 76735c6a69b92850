"""A Hamilton-Jacobi problem on a junction: Hamiltonians, initial data and a junction condition."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from jhj._common import Array
from jhj._input import checks, domains
from jhj._input.data import read_data
from jhj._input.functions import Vectorised
from jhj._input.junctions import CheckedJunction, read_junction
from jhj._input.loops import warn_of_twins
from jhj._sampling.tolerances import EPS
from jhj.problem.checked import (
    CheckedProblem,
    Hamiltonians,
    JunctionFunction,
    flux_limited,
    initial_values,
)
from jhj.problem.hamiltonian import Hamiltonian, checked, read_hamiltonians
from jhj.problem.junction import FluxLimited, GeneralJunction, limiter_at


@dataclass(frozen=True)
class Problem:
    """u_t + H(u_x) = 0 on each branch, u_t + F(slopes) = 0 at the junction, and u = u0 at t = 0.

    Branches count from 0, and on each of them x >= 0 is the distance from the junction. A
    problem answers for its functions as they are now, so it follows a constant that is reset.

    Args:
        hamiltonians: one per branch. A plain function is made a `Hamiltonian`.
        initial: one Lipschitz function u0(x) per branch, written for arrays or for scalars.
            They must agree at x = 0.
        junction: a `FluxLimited` or a `GeneralJunction`. The default sets no limit: A = A0.

    >>> from jhj import Quadratic
    >>> problem = Problem([Quadratic(), Quadratic(minimum=-1)], [np.sin, lambda x: 0])
    >>> problem.A0, problem.F([-2, 1])
    (0.0, 4.0)
    """

    hamiltonians: Sequence[Hamiltonian]
    initial: Sequence[Callable[..., Any]]
    junction: FluxLimited | GeneralJunction = FluxLimited()

    def __post_init__(self) -> None:
        public, plain = read_hamiltonians(self.hamiltonians)
        object.__setattr__(self, "hamiltonians", public)
        if not isinstance(self.initial, Iterable):
            raise ValueError("initial must be a list with one function per branch, such as [u0]")
        object.__setattr__(self, "initial", tuple(self.initial))
        if len(self.initial) != len(self.hamiltonians):
            raise ValueError(
                f"there are {len(self.hamiltonians)} hamiltonians but {len(self.initial)} initial "
                "functions; give one of each per branch"
            )
        if not isinstance(self.junction, FluxLimited | GeneralJunction):
            raise ValueError(
                f"junction must be FluxLimited(A) or GeneralJunction(F), got {self.junction!r}"
            )
        _with_hamiltonians(self, plain)

    @property
    def A0(self) -> float:
        """The largest of the minima of the Hamiltonians."""
        return max(H.minimum for H in self.hamiltonians)

    def u0(self, x: ArrayLike) -> Array:
        """The initial data at the distances `x`, with shape (branches, len(x))."""
        return initial_values(read_data(self.initial), checks.vector("x", x, least=0))

    def F(self, p: ArrayLike, t: float = 0.0) -> float:
        """The junction function at the slopes `p`, of shape (branches,), and at time `t`."""
        slopes = checks.vector("p", p)
        if slopes.size != len(self.hamiltonians):
            raise ValueError(f"p must hold {len(self.hamiltonians)} slopes, one per branch")
        hamiltonians, F = read_step(self, t)
        if isinstance(self.junction, FluxLimited):
            below = np.minimum(slopes, [H.argmin for H in hamiltonians])
            domains.require_domains(hamiltonians, below)
        return F(slopes)


def read(problem: Problem) -> CheckedProblem:
    """Check a problem's functions as they are now, and give the values for the mathematics."""
    return _with_hamiltonians(problem, read_hamiltonians(_a_problem(problem).hamiltonians)[1])


def read_step(problem: Problem, t: float) -> tuple[Hamiltonians, JunctionFunction]:
    """The Hamiltonians and F at time t, for one step: a whole `read` would cost more than it."""
    hamiltonians = tuple(map(checked, _a_problem(problem).hamiltonians))
    if isinstance(problem.junction, GeneralJunction):
        return hamiltonians, CheckedJunction(problem.junction.F, hamiltonians)
    return hamiltonians, flux_limited(hamiltonians, limiter_at(problem.junction, t))


def _a_problem(problem: Any) -> Problem:
    if not isinstance(problem, Problem):
        raise ValueError(f"problem must be a jhj.Problem, got {problem!r}")
    return problem


def _with_hamiltonians(problem: Problem, hamiltonians: Hamiltonians) -> CheckedProblem:
    data, junction = read_data(problem.initial), problem.junction
    warn_of_twins({f"initial[{branch}]": u0 for branch, u0 in enumerate(problem.initial)})
    if isinstance(junction, GeneralJunction):
        plain = CheckedProblem(
            hamiltonians, data, -math.inf, read_junction(junction.F, hamiltonians)
        )
    else:
        A = Vectorised(junction.A, "the flux limiter A") if callable(junction.A) else junction.A
        plain = CheckedProblem(hamiltonians, data, A, None)
    domains.warn_if_an_end_sets_A0(plain)
    return plain


def effective_limiter(problem: Problem) -> float:
    """The flux limiter A_F that gives the same solution as the problem's junction condition.

    It is A0 if F(pi+(A0)) <= A0, and otherwise the root of F(pi+(A)) = A.
    For `FluxLimited(A)` that is max(A, A0).

    >>> from jhj import GeneralJunction, Quadratic
    >>> junction = GeneralJunction(lambda p: 2 - p[0])
    >>> round(effective_limiter(Problem([Quadratic()], [np.sin], junction)), 12)
    1.0
    """
    plain = as_flux_limited(read(problem))
    if callable(plain.A):
        raise ValueError("the flux limiter varies in time: at time t it acts as max(A(t), A0)")
    return max(plain.A, plain.A0)


def as_flux_limited(problem: CheckedProblem) -> CheckedProblem:
    """The problem with the same solution and a flux-limited junction."""
    F, hamiltonians, A = problem.F, problem.hamiltonians, problem.A0
    if F is None:
        return problem

    def excess(level: float) -> float:
        return F(np.array([H.inverse_plus(level) for H in hamiltonians])) - level

    gap = checks.finite("F at the slopes pi+(A0)", excess(A))
    if A + gap > A:
        A = float(brentq(excess, A, A + 2 * gap, xtol=4 * EPS * gap, maxiter=500))
        domains.require_domains(hamiltonians, [H.argmin for H in hamiltonians], A)
    return replace(problem, A=A, F=None)
