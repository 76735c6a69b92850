"""The solution of any problem, by whichever method suits its Hamiltonians."""

from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.runs import read_extent
from jhj._sampling.accuracy import tolerance_of_fronts
from jhj.exact_solutions.front_tracking import closest_fronts
from jhj.exact_solutions.hopf_lax import hopf_lax
from jhj.problem.checked import CheckedProblem
from jhj.problem.statement import Problem, as_flux_limited, read

__all__ = ["exact"]


def exact(problem: Problem, t: float, x: ArrayLike) -> Array:
    """The viscosity solution at time t and distances x, with shape (branches, len(x)).

    If every Hamiltonian is convex it comes from the Hopf-Lax formula. In any units, the error is
    then below 1e-8 of max|u|, or of a sixteenth of the variation of the data that can affect u if
    that is more. Otherwise it comes from `track_fronts`, and the error is below the default
    tolerance given there. A problem too rough for this gives a warning with the accuracy reached.
    The data are sampled, so a spike narrower than 1/16,000 of the range that matters can be missed.

    >>> from jhj import FluxLimited, Quadratic, examples
    >>> problem = Problem([Quadratic()], [lambda x: 0], FluxLimited(1))
    >>> exact(problem, 1, [0, 0.25, 0.5]).round(7)
    array([[-1.  , -0.75, -0.5 ]])
    >>> H = examples.nonconvex_hamiltonian()
    >>> problem = Problem([H], [lambda x: 0], FluxLimited(1))
    >>> exact(problem, 1, [0, 0.25, 0.6]).round(4)
    array([[-1. , -0.5,  0. ]])
    """
    plain, t, x = read(problem), checks.nonnegative("t", t), checks.vector("x", x, least=0)
    if t == 0 or x.size == 0:
        return plain.u0(x)
    u, error, shortfall = solution(plain, t, x)
    warn_of_shortfall(error, shortfall)
    return u


def warn_of_shortfall(error: float, shortfall: str) -> None:
    if shortfall:
        checks.warn(f"exact is accurate only to about {error:.0e}: {shortfall}")


def solution(
    problem: CheckedProblem, t: float, x: Array, coarser: float = 1, widen: bool = True
) -> tuple[Array, float, str]:
    """u and its error at a time t > 0. The text is empty, or says why the error is not smaller."""
    extent = read_extent(as_flux_limited(problem), t, float(x.max()))
    if all(H.shape.convex for H in problem.hamiltonians):
        return hopf_lax(extent, x, coarser)
    fronts, shortfall = closest_fronts(extent, coarser * tolerance_of_fronts(extent)[0], widen)
    return fronts(x), fronts.error, shortfall
