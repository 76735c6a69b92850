"""The Hopf-Lax formula and the Riemann problem, as the book states them.

Each minimum is taken over a list of trial points, so finer lists give better values.
The junction is flux-limited, with a constant limiter A >= A0.
"""

import numpy as np

from jhj._common import Array, Function
from jhj.problem.checked import CheckedHamiltonian, Hamiltonians, flux_limited

Data = tuple[Function, ...]


def straight_cost(
    H: CheckedHamiltonian, distance: Array | float, time: Array | float
) -> Array:
    """The cost of a straight trajectory: its duration times L(its velocity)."""
    return time * H.legendre(distance / time)


def arrival_cost(hamiltonians: Hamiltonians, data: Data, s: float, y: Array) -> float:
    """w(s), the least cost of reaching the junction at time s from a point y."""
    if s == 0:
        return float(data[0](np.zeros(1))[0])
    costs = [u0(y) + straight_cost(H, -y, s) for H, u0 in zip(hamiltonians, data)]
    return float(np.min(costs))


def junction_values(
    hamiltonians: Hamiltonians, data: Data, A: float, s: Array, y: Array
) -> Array:
    """g(t) = min over s <= t of [w(s) - A (t - s)], at times s that rise from 0."""
    w = np.array([arrival_cost(hamiltonians, data, time, y) for time in s])
    return np.minimum.accumulate(w + A * s) - A * s


def hopf_lax(
    hamiltonians: Hamiltonians, data: Data, A: float, x: float, s: Array, y: Array
) -> Array:
    """u at the distance x on each branch, at the last of the times s. H is convex."""
    t, g, u = s[-1], junction_values(hamiltonians, data, A, s, y), []
    for H, u0 in zip(hamiltonians, data):
        along_the_branch = u0(y) + straight_cost(H, x - y, t)
        from_the_junction = (
            g[:-1] + straight_cost(H, x, t - s[:-1]) if x > 0 else g[-1:]
        )
        u.append(min(along_the_branch.min(), from_the_junction.min()))
    return np.array(u)


def riemann(
    hamiltonians: Hamiltonians, slopes: Array, A: float, t: float, x: float, trials: int
) -> Array:
    """u at the distance x on each branch, from u0 = slope * x. H need not be convex."""
    lam, u = flux_limited(hamiltonians, A)(slopes), []
    for H, initial in zip(hamiltonians, slopes):
        emitted = H.inverse_plus(lam)
        q = np.linspace(emitted, initial, trials)
        planes = q * x - t * H(q)
        u.append(planes.min() if emitted > initial else planes.max())
    return np.array(u)
