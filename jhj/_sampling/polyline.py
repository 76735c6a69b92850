"""Piecewise linear approximations within a tolerance, and their Legendre transforms."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.optimize import isotonic_regression

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.tolerances import EPS, precision

_MAX_NODES = 4_000_000
_MAX_THINNED = 1_000_000  # nodes in a copy that is to be thinned


@dataclass(frozen=True)
class Polyline:
    """The piecewise linear function through (x, y), within about `tolerance` of its original."""

    x: Array
    y: Array
    tolerance: float = 0.0

    @cached_property
    def slopes(self) -> Array:
        return np.diff(self.y) / np.diff(self.x)

    def __call__(self, x: Array) -> Array:
        return np.interp(x, self.x, self.y)

    def then(self, other: "Polyline") -> "Polyline":
        """This function followed by another, which starts where this one ends."""
        x, y = np.r_[self.x[:-1], other.x], np.r_[self.y[:-1], other.y]
        return Polyline(x, y, max(self.tolerance, other.tolerance))

    def jumps(self) -> Array:
        """Where the function still changes across a cell too short to split."""
        short = np.diff(self.x) <= _finest(self.x)
        return self.x[1:][short & (np.abs(np.diff(self.y)) > 2 * self.tolerance)]


def _finest(x: Array) -> float:
    return 8 * EPS * max(abs(x[0]), abs(x[-1]))


def fit(f: Function, a: float, b: float, tolerance: float, cells: int) -> Polyline:
    """Start from equal cells on [a, b], and split each one until its chord is close to f.

    The tolerance is widened if rounding or memory demands it, and the result records that.
    """
    x = np.unique(np.linspace(a, b, cells + 1))
    y = f(x)
    finest, count = _finest(x), x.size
    tolerance = max(tolerance, 16 * precision(f) * float(np.abs(y).max()))
    xs, ys = [x], [y]
    left, right, f_left, f_right = x[:-1], x[1:], y[:-1], y[1:]
    while left.size:
        width = right - left
        middle = left + tol.OFF_CENTRE * width
        f_middle = f(middle)
        with np.errstate(invalid="ignore"):
            gap = np.abs(f_middle - f_left - (middle - left) / width * (f_right - f_left))
        gap[width <= finest] = 0
        while count + np.count_nonzero(gap > tolerance) > _MAX_NODES * (1 + len(xs) / 100):
            tolerance *= 2
        split = np.flatnonzero(gap > tolerance)
        xs.append(middle[split])
        ys.append(f_middle[split])
        count += split.size
        left, right = _weave(left[split], xs[-1]), _weave(xs[-1], right[split])
        f_left, f_right = _weave(f_left[split], ys[-1]), _weave(ys[-1], f_right[split])
    x, y = np.concatenate(xs), np.concatenate(ys)
    order = np.argsort(x, kind="stable")
    return Polyline(x[order], y[order], tolerance)


def _weave(first: Array, second: Array) -> Array:
    return np.stack([first, second], axis=1).ravel()


class TooFine(Exception):
    """Rounding or memory forbids copying a function so closely."""


def thin(f: Function, fine: Polyline, tolerance: float) -> Polyline:
    """A piecewise linear function through few of the nodes of `fine`, which is a close copy of f.

    It records its distance from f, which is within `tolerance`. If f is itself piecewise linear,
    its corners are found to rounding.
    """
    if fine.x.size > _MAX_THINNED:
        raise TooFine
    # A corner inside a cell lies where the chords of the two neighbouring cells cross.
    x, slopes, widths = fine.x, fine.slopes, np.diff(fine.x)
    with np.errstate(divide="ignore", invalid="ignore"):
        part = (slopes[2:] - slopes[1:-1]) / (slopes[2:] - slopes[:-2])
    k = np.flatnonzero((part > tol.INSIDE_A_CELL) & (part < 1 - tol.INSIDE_A_CELL))
    x = np.union1d(x, x[k + 1] + part[k] * widths[k + 1])
    for _ in range(30):  # `fine` can be off beside an inflection, where it looked straight
        y, middles = f(x), (x[:-1] + x[1:]) / 2
        between = 2 * np.abs(f(middles) - np.interp(middles, x, y))
        unseen = float(between.max(initial=0))
        if unseen <= tolerance / 2 or x.size > 2 * _MAX_THINNED:
            break
        x = np.union1d(x, middles[between > tolerance / 4])
    if not unseen <= tolerance / 2:
        raise TooFine

    kept = np.unique([0, x.size - 1])
    while True:  # give each piece that strays too far a new corner, at a peak of its gap
        gap = np.abs(y - np.interp(x, x[kept], y[kept]))
        bar = np.maximum(np.maximum(gap[:-2], gap[2:]), tolerance - unseen)
        peaks = 1 + np.flatnonzero(gap[1:-1] >= bar)
        if peaks.size == 0:
            return Polyline(x[kept], y[kept], float(gap.max()) + unseen)
        _, first, count = np.unique(kept.searchsorted(peaks), return_index=True, return_counts=True)
        kept = np.union1d(kept, peaks[first + count // 2])


def lesser(f: Polyline, g: Polyline) -> Polyline:
    """min(f, g) on their common interval, with only the nodes that it needs."""
    x = np.union1d(f.x, g.x)
    gap = f(x) - g(x)
    k = np.flatnonzero((gap[:-1] > 0) != (gap[1:] > 0))
    crossings = x[k] + (x[k + 1] - x[k]) * gap[k] / (gap[k] - gap[k + 1])
    x = np.unique(np.r_[f.x[f.y <= g(f.x)], g.x[g.y < f(g.x)], crossings.clip(x[0], x[-1])])
    return Polyline(x, np.minimum(f(x), g(x)), max(f.tolerance, g.tolerance))


class Conjugate:
    """The Legendre transform L of a polyline H that is taken as +inf beyond its ends."""

    def __init__(self, H: Polyline) -> None:
        self.p, self.H, self.tolerance = H.x, H.y, H.tolerance
        # The closest increasing sequence to the slopes of H is the slopes of its convex hull.
        self.speeds = isotonic_regression(H.slopes, weights=np.diff(H.x)).x

    def cost(self, distance: Array, time: Array | float) -> Array:
        """time * L(distance / time) = max over p of [p distance - time H(p)], also at time 0."""
        with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
            k = np.searchsorted(self.speeds, distance / time)
        return self.p[k] * distance - time * self.H[k]

    def speed(self, p: Array) -> Array:
        """H'(p)."""
        return self.speeds[np.searchsorted(self.p[1:-1], p)]
