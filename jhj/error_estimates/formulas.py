"""The minimal action and the error bound, as the book states them."""

import math

import numpy as np

from jhj._common import Array
from jhj.problem.checked import CheckedHamiltonian


def junction_action(
    source: CheckedHamiltonian,
    target: CheckedHamiltonian,
    y: float,
    x: float,
    levels: Array,
) -> float:
    """The dual formula for D_junction(y, x), over trial levels that start at A."""
    p_out, p_in = target.inverse_plus(levels), source.inverse_minus(levels)
    return float((p_out * x - p_in * y - levels).max())


def action_on_one_branch(
    H: CheckedHamiltonian, y: float, x: float, levels: Array
) -> float:
    """D0(y, x) on one branch: by way of the junction, or straight at the cost L."""
    return min(junction_action(H, H, y, x, levels), float(H.legendre(x - y)))


def change_of_scale(levels: Array, a: Array, k: Array) -> float:
    """An upper sum for b at the last level, where b'' = k b' + a from b = b' = 0.

    The arrays a and k hold the integrals of those two from each level to the next.
    """
    growth = np.exp(np.append(0, np.cumsum(k)))  # 1 / the integrating factor
    b_prime = growth[1:] * np.cumsum(a / growth[:-1])
    return float(np.diff(levels) @ b_prime)


def error_bound(B: float, K: float, m: float, T: float, dx: float, dt: float) -> float:
    """|U - u| is at most this, where B = b(K) and m is the least minimum."""
    return 2 * math.sqrt(B * T * dx) + (K - m) * math.sqrt(T * dt) / 2


def level_above_limiter(K0: float, A: float, b_K0: float, T: float, dx: float) -> float:
    """The least K >= K0 with K >= A + dx / eps, for eps = sqrt(T dx / b(K0))."""
    return max(K0, A + math.sqrt(b_K0 * dx / T))


def general_constant(B_F: float, K: float, A: float, T: float, dx: float) -> float:
    """The B to give `error_bound` for a general F, from B_F = b_F(K).

    2 sqrt(B T dx) is the least eps B_F + T dx / eps, over eps >= dx / (K - A).
    """
    eps = max(math.sqrt(T * dx / B_F), dx / (K - A))
    return (eps * B_F + T * dx / eps) ** 2 / (4 * T * dx)
