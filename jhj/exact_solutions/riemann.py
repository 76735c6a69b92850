"""Riemann problems: the exact solution for data that are linear on each branch."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.domains import require_domains
from jhj._sampling.polyline import Conjugate, Polyline, fit
from jhj._sampling.tolerances import RIEMANN_COPY
from jhj.problem.checked import CheckedHamiltonian, flux_limited
from jhj.problem.hamiltonian import Hamiltonian, read_hamiltonians

__all__ = ["riemann"]


def riemann(
    hamiltonians: Sequence[Hamiltonian], slopes: ArrayLike, A: float, t: float, x: ArrayLike
) -> Array:
    """The solution from u0 = slope * x with flux limiter A, with shape (branches, len(x)).

    The Hamiltonians need not be convex. The junction falls at the rate lam = F_A(slopes), and
    emits the slope pi+(lam). On a branch with initial slope p, u is the extremum of q x - t H(q)
    over q between pi+(lam) and p: the minimum if pi+(lam) > p, and otherwise the maximum. The
    error is below 1e-10 t times the variation of H between those two slopes.

    >>> from jhj import Quadratic
    >>> riemann([Quadratic(), Quadratic()], [0.5, 2], A=1, t=1, x=[0, 0.5, 3]).round(7)
    array([[-1.  , -0.5 ,  1.25],
           [-1.  , -0.5 ,  2.25]])
    """
    plain, slopes = read_hamiltonians(hamiltonians)[1], checks.vector("slopes", slopes)
    if slopes.size != len(plain):
        raise ValueError(
            f"there are {len(plain)} hamiltonians but {slopes.size} slopes; "
            "give one of each per branch"
        )
    A = checks.limiter(A)
    t, x = checks.nonnegative("t", t), checks.vector("x", x, least=0)
    pairs = list(zip(plain, slopes, strict=True))
    checks.vector("H at the slopes", [H(p) for H, p in pairs])
    require_domains(plain, slopes, A)
    level = flux_limited(plain, A)(slopes)
    u = np.array([_wave(H, float(H.inverse_plus(level)), p, t, x) for H, p in pairs])
    u[:, x == 0] = -t * level
    return u


def _wave(H: CheckedHamiltonian, emitted: float, initial: float, t: float, x: Array) -> Array:
    """The extremum over q is a Legendre transform, of H or of -H."""
    if emitted == initial:
        return initial * x - t * H(initial)
    low, high = sorted((emitted, initial))
    line = fit(
        H, low, high, RIEMANN_COPY * float(np.ptp(H(np.linspace(low, high, 33)))), cells=1024
    )
    if emitted < initial:
        return Conjugate(line).cost(x, t)
    return -Conjugate(Polyline(line.x, -line.y)).cost(-x, t)
