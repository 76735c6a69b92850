"""A search for the maximum over lam >= A of pi+(lam) x - pi-(lam) y - lam, the dual formula.

Its value is found by comparing values alone, which suits any convex Hamiltonian. The optimal path
needs H' and H'', and comes from asking that its two journeys take one unit of time in all.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import elementwise

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.inverses import InverseTable
from jhj._sampling.searches import minimise
from jhj._sampling.tolerances import EPS
from jhj.problem.checked import CheckedHamiltonian

_TRIALS = 2**13
# The first three derivatives from five values.
_DIFFERENCES = np.array([[1, -8, 0, 8, -1], [-1, 16, -30, 16, -1], [-6, 12, 0, -12, 6]]) / 12


def _excess(number: Array) -> Array:
    """Trial values of lam - A from 0 to 1e30, about 1% apart, in units of a typical H."""
    return tol.LOWEST_SAMPLE * np.expm1(number / 91)


@dataclass(frozen=True)
class Leg:
    """The journey to the junction or the journey from it. All is NaN if there is no path."""

    side: InverseTable
    offset: Array
    speed: Array
    time: Array

    @property
    def slope(self) -> Array:
        return self.side.slope(self.offset)

    @property
    def curvature(self) -> Array:
        return self.side.curvature(self.offset, self.speed)


class Dual:
    """Paths in along one branch and out along another. Positions are one-dimensional arrays."""

    def __init__(self, source: CheckedHamiltonian, target: CheckedHamiltonian, A: float) -> None:
        rise = min(float(H(H.argmin + H.shape.width)) - H.minimum for H in (source, target))
        self.A, self.unit = A, max(abs(A), abs(source.minimum), abs(target.minimum), rise) or 1.0
        self.excesses = self.unit * _excess(np.arange(_TRIALS, dtype=float))
        self.inward = InverseTable(source, -1, A, self.excesses)
        self.outward = InverseTable(target, +1, A, self.excesses)

    def value(self, y: Array, x: Array) -> Array:
        """The maximum, which is inf if x cannot be reached."""
        k, reached = self._best_trial(y, x)
        trials = np.clip(k + np.arange(-2, 3)[:, None], 0, _TRIALS - 1)
        gains = self._tabled(trials, y, x)
        # The top of a curve through five trials is nearly always as good as the maximum...
        first, second, third = _DIFFERENCES @ (gains - gains[2])
        shift = -first / (second - first * third / second / 2)
        guess = self.unit * _excess(np.where(k > 0, k + np.nan_to_num(shift).clip(-1, 1), 0))
        low, middle, high = (self._gain(guess * (1 + n * tol.LEVEL_STEP), y, x) for n in (-1, 0, 1))
        best = np.maximum(gains[2], middle)
        # ...and concavity tells us when it is not.
        doubt = np.maximum(middle - low, middle - high) > tol.LEVEL_DOUBT * (
            guess + self.unit / 1000
        )
        doubt |= np.maximum(low, high) > middle + 4 * EPS * (np.abs(middle) + guess)
        if (i := np.flatnonzero(doubt & reached)).size:
            ends = self.excesses[trials[1, i]], self.excesses[trials[3, i]]
            least = minimise(lambda e: -self._gain(e, y[i], x[i]), *ends, bits=32)[1]
            best[i] = np.maximum(best[i], -least)
        tilt = self.outward.H.argmin * x - self.inward.H.argmin * y
        return np.where(reached, best + tilt - self.A, np.inf)

    def path(self, y: Array, x: Array) -> tuple[Leg, Leg, NDArray[np.bool_]]:
        """The two legs of the optimal path for regular Hamiltonians, and whether lam = A."""

        def time_to_spare(root: Array, y: Array, x: Array) -> Array:
            inward, outward = self.legs(root, y, x)
            return 1 / (inward.time + outward.time) - 1

        root = np.zeros(y.shape)  # of lam - A, in which speeds are smooth even at A = A0
        waits = time_to_spare(np.zeros(1), y, x) >= -4 * EPS
        k, reached = self._best_trial(y, x)
        root[~waits] = np.nan
        for spread in (2, _TRIALS):  # rounding can mislead the search among the lowest levels
            if (i := np.flatnonzero(np.isnan(root) & reached)).size:
                ends = np.sqrt(self.excesses.take(np.add(k[i], [[-spread], [spread]]), mode="clip"))
                limits = {"xrtol": tol.ROUNDING, "fatol": 4 * EPS}
                found = elementwise.find_root(
                    time_to_spare, (*ends,), args=(y[i], x[i]), tolerances=limits
                )
                root[i] = np.where(found.success, found.x, np.nan)
        return *self.legs(root, y, x), waits

    def legs(self, root: Array, y: Array, x: Array) -> tuple[Leg, Leg]:
        """The two journeys at the level lam = A + root**2."""

        def leg(side: InverseTable, distance: Array) -> Leg:
            offset, speed = side.motion(np.hypot(side.gap**0.5, np.nan_to_num(root)))
            time = np.where(distance > 0, distance / speed, 0.0)
            return Leg(side, *(np.where(np.isnan(root), np.nan, v) for v in (offset, speed, time)))

        return leg(self.inward, y), leg(self.outward, x)

    def least_time(self, y: Array, x: Array) -> Array:
        """The time that the two journeys take at the largest speeds."""
        return y * self.inward.least_slowness + x * self.outward.least_slowness

    def _gain(self, excess: Array, y: Array, x: Array) -> Array:
        inward, outward = (side.offset(side.gap + excess) for side in (self.inward, self.outward))
        return inward * y + outward * x - excess

    def _tabled(self, k: NDArray[np.intp], y: Array, x: Array) -> Array:
        # At exactly the largest speed the gain levels off, and rounding must not pass for growth.
        cost = (1 + 4 * EPS) * self.excesses[k]
        return self.inward.offsets[k] * y + self.outward.offsets[k] * x - cost

    def _best_trial(self, y: Array, x: Array) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
        """The best trial level, by strides that halve, and whether the maximum is finite."""
        last = _TRIALS - 1
        k = np.zeros(y.shape, dtype=np.intp)
        best = self._tabled(k, y, x)
        for stride in _TRIALS >> np.arange(_TRIALS.bit_length()):
            for trial in (np.maximum(k - stride, 0), np.minimum(k + stride, last)):
                gain = self._tabled(trial, y, x)
                k, best = np.where(gain > best, trial, k), np.maximum(gain, best)
        reached = self.least_time(y, x) <= 1 + 4 * EPS
        if (beyond := reached & (k == last)).any():
            raise ValueError(
                f"y = {y[beyond][0]:g} and x = {x[beyond][0]:g} are too far apart: the path would "
                f"need H above {self.excesses[-1]:.0e}; rescale the problem"
            )
        return k, reached
