"""The scheme and its gradient bounds, as the book states them.

A grid function U has a row for each branch, and its first column is the junction. Its
slopes p have a column less: p[:, i] lies between the points i and i + 1.
"""

import numpy as np

from jhj._common import Array
from jhj.problem.checked import CheckedHamiltonian, Hamiltonians, JunctionFunction


def godunov(H: CheckedHamiltonian, p_minus: Array, p_plus: Array) -> Array:
    """Godunov's numerical Hamiltonian, from the slopes before and after a point."""
    return np.maximum(H.plus(p_minus), H.minus(p_plus))


def numerical_hamiltonian(
    hamiltonians: Hamiltonians, F: JunctionFunction, p: Array
) -> Array:
    """-u_t at every grid point. The last point has one slope, and uses it twice."""
    at_junction = F(p[:, 0])
    rows = [godunov(H, q, np.append(q[1:], q[-1])) for H, q in zip(hamiltonians, p)]
    return np.array([np.append(at_junction, row) for row in rows])


def step(
    hamiltonians: Hamiltonians, F: JunctionFunction, U: Array, dx: float, dt: float
) -> Array:
    """The scheme."""
    return U - dt * numerical_hamiltonian(hamiltonians, F, np.diff(U) / dx)


def step_slopes(
    hamiltonians: Hamiltonians, F: JunctionFunction, V: Array, dx: float, dt: float
) -> Array:
    """Godunov's scheme for v = u_x, whose fluxes are the numerical Hamiltonian."""
    return V - dt / dx * np.diff(numerical_hamiltonian(hamiltonians, F, V))


def fastest_fall(hamiltonians: Hamiltonians, F: JunctionFunction, p: Array) -> float:
    """K, the largest -u_t in the first step. No later step has a larger one."""
    return float(numerical_hamiltonian(hamiltonians, F, p).max())


def slope_bounds(hamiltonians: Hamiltonians, K: float) -> Array:
    """The gradient estimates: pi-(K) <= p <= pi+(K) on each branch, for all time.

    With a general F, the first slope has a lower bound of its own.
    """
    return np.array([(H.inverse_minus(K), H.inverse_plus(K)) for H in hamiltonians])
