"""How fast waves travel: bounds on |H'| over a range of slopes."""

import numpy as np

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.searches import steepest
from jhj.problem.checked import CheckedHamiltonian


def max_speed(H: CheckedHamiltonian, low: float, high: float) -> float:
    """The Lipschitz constant of H on an interval [low, high] around its minimum; inf at a cusp."""
    if not np.isfinite(high - low):
        return np.inf
    if H.scale:
        return float(np.abs(H.derivative([low, high])).max())
    # Rounding takes slopes just past the ends, so a corner there counts with its steeper side.
    # Two outward chords, extrapolated to no length, give the one-sided derivative.
    ends, step = np.array([low, high, *H.shape.minimisers]), H.shape.step
    h = H.eps ** (1 / 3) * np.maximum(step, np.abs(ends - H.argmin)) * [-1, 1, -1, 1]
    near, far = ((H(ends + n * h) - H(ends)) / np.abs(ends + n * h - ends) for n in (1, 2))
    clear = tol.SHORT_CHORD * near * np.abs(h) > H.eps * abs(H.minimum)
    if ((near > tol.CUSP * far) & clear)[2:].any():
        return np.inf
    if high - low - np.ptp(H.shape.minimisers) <= tol.SHORT_CHORD * step:
        return float(max(0, *(2 * near - far)))
    return float(max(steepest(H, low, high, 10 * H.shape.width), *(2 * near - far)))


def certain_speed(H: CheckedHamiltonian, low: float, high: float) -> float:
    """A speed that H certainly reaches on [low, high].

    `max_speed` can be higher: by the rounding in its differences, or at an end that is a corner.
    """
    ends = np.geomspace(1 / tol.CLEAN_CHORD, tol.SHORT_CHORD, 30)
    p = np.unique(low + (high - low) * np.r_[ends, np.linspace(0, 1, 2049), 1 - ends])
    values = H(p)
    rounding = 8 * H.eps * (np.abs(values[1:]) + abs(H.minimum))
    chord = float(((np.abs(np.diff(values)) - rounding) / np.diff(p)).max(initial=0))
    share = 1 if H.scale else 0.5 if low < high else tol.DOUBT_AT_REST
    return max(chord, share * max_speed(H, low, high))


def inward_speed(H: CheckedHamiltonian, slopes: Array) -> Array:
    """For each slope below the minimiser, a bound on |H'| between the two; for the others, 0."""
    below = H.argmin - slopes
    if not (below > 0).any():
        return np.zeros(slopes.shape)
    offsets = np.geomspace(tol.LOWEST_SAMPLE, 1, 2048) * below.max()
    with np.errstate(over="ignore"):
        speeds = np.nan_to_num(np.abs(H.derivative(H.argmin - offsets)), nan=np.inf, posinf=np.inf)
    bound = tol.PEAK_BETWEEN_SAMPLES * np.maximum.accumulate(speeds)
    return np.where(below > 0, bound[np.searchsorted(offsets[:-1], below)], 0.0)
