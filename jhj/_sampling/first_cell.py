"""The gradient bounds and the CFL condition in the first cells, for a general junction function."""

from contextlib import suppress
from functools import partial

import numpy as np

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.searches import crossing
from jhj.problem.checked import Hamiltonians, JunctionFunction


def lower_bounds(
    hamiltonians: Hamiltonians, F: JunctionFunction, lower: Array, upper: Array, K: float
) -> Array:
    """For each branch, the first slope at which F = K, with the others at their upper bounds."""
    unit, width = _scales(hamiltonians, lower, upper)
    least = np.empty(upper.size)
    for branch, H in enumerate(hamiltonians):
        along = partial(_along, F, upper, branch)
        far, end = along(np.array(upper[branch] - tol.FAR * width)), H.shape.limits[0]
        ends_with_H = np.isnan(far) and end > -np.inf  # F is written with H, and has its domain
        if not (ends_with_H or far > K + tol.ROUNDING * abs(K)):
            hint = "; does F use the slope of every branch?" if upper.size > 1 else ""
            raise ValueError(
                f"F is not coercive: it must tend to +infinity as p[{branch}] falls, or that slope "
                f"has no lower bound{hint}"
            )
        root = crossing(along, np.array([K]), upper[branch], -unit)[0]
        least[branch] = max(root, end) if ends_with_H else root
    return least


def junction_speed(
    hamiltonians: Hamiltonians, F: JunctionFunction, lower: Array, upper: Array, least: Array
) -> float:
    """The largest -(dF/dp[0] + dF/dp[1] + ...) for first slopes between `least` and `upper`."""
    unit, width = _scales(hamiltonians, lower, upper)
    low, high = np.transpose([H.shape.limits for H in hamiltonians])
    low = np.where(least < low, -np.inf, low)

    def speed(fractions: Array, h: float) -> float:
        p = np.clip(least + fractions * (upper - least), low + h, high - h)
        return (F(p - h) - F(p + h)) / (2 * h)

    # Between close bounds a difference may show only the rounding of F, so lengthen it until two
    # lengths agree. Their ratio is irrational, or two multiples of a rounding error could agree.
    relative, corner, ratio = tol.precision(F) ** 0.38, np.zeros(upper.size), np.e**2
    h = relative * max((upper - least).min(), np.abs(upper).max() / 100, unit / 100)
    while h < relative * width:
        short, long = speed(corner, h), speed(corner, ratio * h)
        if abs(long - short) < tol.SECOND_DIFFERENCES / 10 * short:
            break
        h *= ratio

    rng, N = np.random.default_rng(0), upper.size
    inner = rng.random((128, N))
    corners = np.r_[[corner, corner + 1], np.eye(N), 1 - np.eye(N), inner.round()]
    best = max(np.r_[np.unique(corners, axis=0), inner], key=lambda place: speed(place, h))
    for radius in 0.5 ** np.arange(2, 12):  # climb from the best sample
        nearby = np.clip(best + radius * rng.uniform(-1, 1, (12, N)), 0, 1)
        best = max([best, *nearby], key=lambda place: speed(place, h))
    return speed(best, h)


def _scales(hamiltonians: Hamiltonians, lower: Array, upper: Array) -> tuple[float, float]:
    """A short and a long unit of slope. The bounds may have closed up, so H has a say too."""
    unit = max(*(upper - lower), *(H.shape.step for H in hamiltonians))
    return unit, max(unit, *(H.shape.width for H in hamiltonians))


def _along(F: JunctionFunction, others: Array, branch: int, slopes: Array) -> Array:
    """F as a function of one branch's slope, with NaN where it has no value."""
    values, p = np.full(slopes.shape, np.nan), others.copy()
    for index, p[branch] in np.ndenumerate(slopes):
        with suppress(ValueError, ZeroDivisionError):
            values[index] = F(p)
    return values
