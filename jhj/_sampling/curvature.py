"""What samples tell of H'': whether H is regular, and how far it is from being convex."""

import math
from itertools import islice

import numpy as np

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.searches import zoom
from jhj._sampling.tolerances import EPS
from jhj.problem.checked import CheckedHamiltonian, Hamiltonians, Shape


def is_regular(H: Function, shape: Shape, low: float, high: float) -> bool:
    """Whether H is C^2 on [low, high], has H'' > 0 at its minimum and H' = 0 only there."""
    steps = shape.width * tol.CURVATURE_STEP * np.array([1, 0.1])
    coarse, fine = (np.diff(H(shape.argmin + h * np.arange(-1, 2)), 2)[0] / h**2 for h in steps)
    if not 0 < coarse / 2 < fine < 2 * coarse:
        return False

    def jumps(p: Array, values: Array) -> Array:
        second = np.diff(values, 2) / (p[1] - p[0]) ** 2
        return np.abs(second[3:] - second[:-3]) / (np.abs(second[3:]) + np.abs(second[:-3]) + fine)

    def flatness(p: Array, values: Array) -> Array:
        """-|H'| where that has a local maximum away from the minimiser, and -inf elsewhere."""
        slopes = np.abs(np.diff(values)) / (p[1] - p[0])
        dips = np.r_[False, (slopes[1:-1] <= slopes[:-2]) & (slopes[1:-1] <= slopes[2:]), False]
        return np.where(
            dips & (np.abs(p[:-1] - shape.argmin) > 3 * (p[1] - p[0])), -slopes, -np.inf
        )

    p = np.linspace(low, high, 4001)
    p = p[np.abs(H(p)) < tol.SAFE_TO_SQUARE]
    # A jump of H'' keeps its size under a closer look, where a continuous H'' evens out.
    seen, closer = (scores[k] for *_, scores, k in islice(zoom(H, p, jumps, 57), 2))
    if closer > max(0.6 * seen, tol.CURVATURE_JUMP):
        return False
    # Likewise |H'| keeps falling near a stationary point.
    seen, closer = (-scores[k] for *_, scores, k in islice(zoom(H, p, flatness, 97), 2))
    return bool(seen == np.inf or closer > seen / 10)


def is_regular_up_to(H: CheckedHamiltonian, level: float) -> bool:
    """Whether H is regular on the slopes where it is below `level`, and some way past them."""
    shape, p0 = H.shape, H.argmin
    ends = np.array([H.inverse_minus(level), H.inverse_plus(level)])
    low, high = np.clip(ends + 5 * shape.width * np.array([-1, 1]), *shape.limits)
    span, side = high - low, 1 if high - p0 > p0 - low else -1
    if stationary_end(H, level) is not None:
        return False
    if np.abs(np.subtract(shape.limits, p0)).min() > tol.SECOND_DIFFERENCES * span:
        return is_regular(H, shape, low, high)
    # The domain ends at the minimiser, so reflect H there.
    return is_regular(lambda p: H(p0 + side * abs(p - p0)), shape, p0 - span, p0 + span)


def stationary_end(H: CheckedHamiltonian, level: float) -> float | None:
    """An end of the domain, other than the minimiser, at which H' = 0 and H <= level."""
    for end in filter(math.isfinite, H.shape.limits):
        room = tol.SECOND_DIFFERENCES * max(H.shape.width, abs(end - H.argmin))
        reached = H.inverse_minus(level) - room <= end <= H.inverse_plus(level) + room
        if reached and abs(end - H.argmin) > room and levels_off(H, end, H.argmin - end):
            return end
    return None


def levels_off(H: Function, p: float, distance: float) -> bool:
    """Whether H' = 0 at p, from the side of p + distance: then short chords are the flatter."""
    near, far = np.abs(H(p + distance * tol.SHORT_CHORD * np.array([0.1, 1])) - H(np.array(p)))
    return bool(near <= far / 20)


def largest_concavity(H: Function, start: float, end: float) -> tuple[float, float]:
    """The largest -H''/H'^2 from the minimiser `start` to `end`, and the slope at which it is.

    Where H is regular the estimate settles under a closer look. If it keeps growing, it is inf.
    """

    def concavity(p: Array, values: Array) -> Array:
        rise = np.maximum(np.diff(values), 0)
        rounding = 16 * EPS * (np.abs(values[2:]) + np.abs(p[2:] * rise[1:] / (p[1] - p[0])))
        slowing = rise[:-1] - rise[1:] - rounding
        with np.errstate(all="ignore"):
            return np.where(slowing > 0, slowing / rise[:-1] / rise[1:], 0)

    found = []
    for p, _, scores, k in islice(zoom(H, np.linspace(start, end, 8193), concavity, 33), 3):
        found.append(float(scores[k]))
        if found[-1] in (0, math.inf):
            return max(found), p[k + 1]
    return math.inf if found[2] > 2 * found[1] else max(found), p[k + 1]


def just_above(hamiltonians: Hamiltonians, A: float) -> float:
    """A level above A by a negligible amount, which is still enough to sample H on."""
    rise = min(float(H(H.shape.minimisers[1] + H.shape.width)) - H.minimum for H in hamiltonians)
    return math.nextafter(A + tol.LOWEST_SAMPLE * rise, math.inf)


def coefficients(
    hamiltonians: Hamiltonians, stops: list[float], samples: int
) -> tuple[Array, Array, Array]:
    """Levels from the least minimum up, and the integrals of a and k from each to the next.

    They include the `stops`, and end at the last of those. At a level, a is the largest 1/|H'| and
    k the largest -H''/H'^2, or 0, over all the slopes at which some H has that value.
    """
    tables = [_inverse(H, side, stops[-1], samples) for H in hamiltonians for side in (-1, 1)]
    tables = [table for table in tables if table[0].size > 1]
    levels = np.unique(np.concatenate([stops, *(table[0] for table in tables)]))
    a, k = np.zeros((2, levels.size - 1))
    for values, offsets, convex in tables:
        a = np.maximum(a, np.diff(np.interp(levels, values, offsets)))
        if not convex:  # k is the derivative of log(1/|H'|) with respect to the level
            logs = np.log(np.diff(offsets) / np.diff(values))
            k = np.maximum(k, np.diff(np.interp(levels, (values[1:] + values[:-1]) / 2, logs)))
    return levels, a, k


def _inverse(H: CheckedHamiltonian, side: int, K: float, samples: int) -> tuple[Array, Array, bool]:
    """Levels up to K, how far pi+ or pi- has moved at each, and whether H is convex on that side.

    It starts at the last minimiser, since the others add nothing to B. It stops at the end of a
    domain: neither u nor U has slopes beyond, so the proof may continue H as steeply as it likes.
    """
    inverse = H.inverse_plus if side > 0 else H.inverse_minus
    first, last = np.clip(inverse([H.minimum, K]), *H.shape.limits)
    if last in H.shape.limits:
        K = min(K, float(H(last)))
    offsets = abs(last - first) * np.r_[0, np.geomspace(tol.LEAST_RISE, 1, samples)]
    levels = np.clip(H(first + side * offsets), H.minimum, K)
    levels[0], levels[-1] = H.minimum, K
    # Keep only samples that differ by much more than rounding, or its noise would count as k.
    nearby = abs(float(H(first + side * H.shape.width)))
    rounding = H.eps * max(abs(H.minimum), min(K - H.minimum, nearby))
    steps = np.floor((levels - H.minimum) / max(tol.ABOVE_NOISE * rounding, tol.TINY))
    keep = np.r_[np.unique(steps, return_index=True)[1][:-1:2], samples]
    keep = np.union1d(keep, 0) if K > H.minimum else keep[:0]
    # Beside a very large minimum, a concave stretch can pass for rounding in `shape.convex`.
    rises = np.diff(H(np.linspace(first, last, 65)))
    steepening = (rises[1:] >= tol.NEARLY_ALL * rises[:-1] - 4 * rounding).all()
    return levels[keep], offsets[keep], H.shape.convex and bool(steepening)
