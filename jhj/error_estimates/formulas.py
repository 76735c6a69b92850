"""The minimal action and the error bound, as the book states them."""

import math

import numpy as np

from jhj._common import Array
from jhj.problem.checked import CheckedHamiltonian


def junction_action(
    source: CheckedHamiltonian, target: CheckedHamiltonian, y: float, x: float, levels: Array
) -> float:
    """The dual formula for D_junction(y, x), as a maximum over trial levels lam that start at A."""
    return float(
        (target.inverse_plus(levels) * x - source.inverse_minus(levels) * y - levels).max()
    )


def action_on_one_branch(H: CheckedHamiltonian, y: float, x: float, levels: Array) -> float:
    """D0(y, x) for two points of one branch: by way of the junction, or straight at the cost L."""
    return min(junction_action(H, H, y, x, levels), float(H.legendre(x - y)))


def change_of_scale(levels: Array, a: Array, k: Array) -> float:
    """b at the last level, where b'' = k b' + a, and b = b' = 0 at the first. It is an upper sum.

    The arrays a and k hold the integrals of the two coefficients from each level to the next.
    """
    growth = np.exp(np.append(0, np.cumsum(k)))  # 1 / the integrating factor
    b_prime = growth[1:] * np.cumsum(a / growth[:-1])
    return float(np.diff(levels) @ b_prime)


def error_bound(B: float, K: float, m: float, T: float, dx: float, dt: float) -> float:
    """One half in every case: |U - u| is at most this, with B = b(K) and m the least minimum."""
    return 2 * math.sqrt(B * T * dx) + (K - m) * math.sqrt(T * dt) / 2


def level_above_limiter(K0: float, A: float, B0: float, T: float, dx: float) -> float:
    """For a general F, K >= K0 with dx / eps <= K - A at the eps that suits B0 = b(K0)."""
    return max(K0, A + math.sqrt(B0 * dx / T))


def general_constant(B_F: float, K: float, A: float, T: float, dx: float) -> float:
    """One half for every junction function: the B that `error_bound` takes, given B_F = b_F(K).

    With it, 2 sqrt(B T dx) is the least eps B_F + T dx / eps over the eps with dx / eps <= K - A.
    """
    eps = max(math.sqrt(T * dx / B_F), dx / (K - A))
    return (eps * B_F + T * dx / eps) ** 2 / (4 * T * dx)
