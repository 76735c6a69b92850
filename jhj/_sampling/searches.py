"""Searching a function that is known only through its values.

The functions here may have plateaus and corners, on which SciPy's root finders and minimisers stop
early, so each search narrows a bracket by comparisons alone.
"""

import math
from collections.abc import Callable, Iterator
from itertools import islice

import numpy as np

from jhj._common import Array, Function
from jhj._sampling import tolerances as tol
from jhj._sampling.tolerances import EPS, precision

# Points of [0, 1] with uneven gaps, so that no regular saw-tooth can hide between them.
_UNEVEN = np.cumsum(np.r_[0, 1 + np.sin(np.arange(2.0**15) ** 2) / 3])
_UNEVEN /= _UNEVEN[-1]


def minimise(f: Function, low: Array, high: Array, bits: int = 54) -> tuple[Array, Array]:
    """Where a quasi-convex f is least in each of the intervals [low, high], and its value there.

    f is given an array with a column for each interval, which ends 2**bits times shorter.
    """
    pieces = 64 if low.size < 16 else 8  # few intervals: make each call of f count
    fractions, columns = np.linspace(0, 1, pieces + 1)[:, None], np.arange(low.size)
    for _ in range(math.ceil(bits / math.log2(pieces / 2))):
        x = low + fractions * (high - low)
        values = np.fmin(f(x), np.inf)  # NaN is never least
        least = values == values.min(axis=0)
        first, last = least.argmax(axis=0), pieces - least[::-1].argmax(axis=0)
        low, high = x[np.maximum(first - 1, 0), columns], x[np.minimum(last + 1, pieces), columns]
    middle = (first + last) // 2
    best = np.where(least[middle, columns], middle, first)
    return x[best, columns], values[best, columns]


def crossing(f: Function, levels: Array, start: float, step: float) -> Array:
    """Walking from `start` in the direction of `step`, the last point where f <= level.

    f must not decrease along the walk. A step that is too short costs time, and one that is too
    long costs digits.
    """
    inside, outside = np.full(levels.shape, start), np.full(levels.shape, start + step)
    while (short := (f(outside) <= levels) & np.isfinite(outside)).any():
        inside[short] = outside[short]
        with np.errstate(over="ignore"):
            outside[short] = start + 16 * (outside[short] - start)
    unbounded = np.isinf(outside)
    outside[unbounded] = inside[unbounded]

    pieces = 64 if levels.size < 16 else 2  # few levels: make each call of f count
    fractions = np.arange(1, pieces)[:, None] / pieces
    for _ in range(math.ceil(60 / math.log2(pieces))):
        width = outside - inside
        passed = (f(inside + fractions * width) <= levels).sum(axis=0)
        inside, outside = inside + passed / pieces * width, inside + (passed + 1) / pieces * width
    return np.where(unbounded, math.copysign(math.inf, step), inside)


def zoom(
    f: Function, x: Array, score: Callable[[Array, Array], Array], points: int = 49
) -> Iterator[tuple[Array, Array, Array, int]]:
    """Sample f at x, and then at `points` ever closer points around the highest score.

    `score(x, values)` rates each run of neighbouring samples, as a difference does. Each look
    yields the points, the values, the scores and the index of the highest.
    """
    while True:
        values = f(x)
        scores = score(x, values)
        k = int(scores.argmax())
        yield x, values, scores, k
        past = k + x.size - scores.size + 1
        x = np.linspace(x[max(k - 1, 0)], x[min(past, x.size - 1)], points)


def steepest(f: Function, a: float, b: float, scale: float = math.inf) -> float:
    """The Lipschitz constant of f on [a, b], to many digits; inf at a jump or a cusp.

    The zoom ends at a small part of the interval, or of the `scale` on which f varies if that is
    less, or where rounding would spoil a chord.
    """
    slope, previous, finest = 0.0, math.inf, tol.FINEST_CHORD * min(b - a, scale)
    with np.errstate(all="ignore"):
        for x, values, chords, k in zoom(f, np.linspace(a, b, 2049), lambda *g: abs(_chords(*g))):
            if not (np.diff(x) > 0).all():
                break
            if not np.isfinite(values).all():
                return math.inf
            previous, slope = slope or math.inf, float(chords[k])
            rounding = precision(f) * (abs(values[k]) + slope * abs(x[k]))
            if x[1] - x[0] < finest or slope * (x[1] - x[0]) <= tol.CLEAN_CHORD * rounding:
                break
    return math.inf if slope > tol.STILL_STEEPENING * previous else slope


def slope_range(u0: Function, start: float, end: float) -> tuple[float, float]:
    """The least and the largest slope of u0, rounded outwards; infinite at a jump or a cusp."""

    def largest(sign: int) -> float:
        looks = zoom(u0, start + (end - start) * _UNEVEN, lambda *graph: sign * _chords(*graph))
        best, gain, size = -math.inf, 0.0, 0.0
        for n, (x, values, chords, k) in enumerate(islice(looks, 5)):
            if (size := max(size, np.abs(chords).max())) == 0:
                return 0.0
            noise = 2 * (precision(u0) * abs(values[k]) + EPS * size * x[k]) / (x[k + 1] - x[k])
            gain = chords[k] - noise - best if n else 0.0
            if chords[k] - noise > best:
                best = chords[k] + noise
            if noise >= tol.NOISY_CHORD * size:
                break
        return math.inf if gain > size / 10 else float(best + tol.DIFFERENCES * size)

    return -largest(-1), largest(+1)


def _chords(x: Array, values: Array) -> Array:
    return np.diff(values) / np.diff(x)
