"""A flux limiter over a span of time: its switches, its range and its integral."""

from contextlib import suppress

import numpy as np
from scipy.interpolate import PPoly

from jhj._common import Array, Function
from jhj._sampling import polyline
from jhj._sampling import tolerances as tol


class Schedule:
    """max(A(t), A0) for 0 <= t < T. A general junction has no limiter, and gets A0.

    Two switches can be missed if they are closer than T / cells.
    """

    def __init__(self, function: float | Function, A0: float, T: float, cells: int = 2**15) -> None:
        self.switches: Array = np.empty(0)
        self._A = function
        if not callable(function):
            self.lowest = self.highest = max(function, A0)
            return
        end = T * (1 - tol.ROUNDING)  # a timetable may have no entry for T itself

        def A(t: Array) -> Array:
            values = np.maximum(function(np.minimum(t, end)), A0)
            if not np.isfinite(values).all():
                raise ValueError(
                    f"the flux limiter A has no value at t = {t[~np.isfinite(values)][0]:g}, or is "
                    "NaN or +inf there; it must be finite, or -inf for no limit"
                )
            return values

        some = A(np.linspace(0, T, 257))
        self.lowest = self.highest = float(some[0])
        if T == 0:
            return
        size = np.abs(some).max() + abs(A0) or 1.0
        line = polyline.fit(A, 0, T, max(tol.LIMITER, 16 * tol.precision(function)) * size, cells)
        self.switches = line.jumps()[line.jumps() < T]
        if self.switches.size > cells:
            raise ValueError(f"the flux limiter A switches too often: over {cells:,} times up to T")
        self.lowest, self.highest = float(line.y.min()), float(line.y.max())
        # A parabola through the ends and the middle of each cell: Simpson's rule, to any time.
        h, left, right = np.diff(line.x), line.y[:-1], line.y[1:]
        bend = 2 * (left - 2 * A(line.x[:-1] + h / 2) + right)
        parabolas = np.array([bend / h / h, (right - left - bend) / h, left])
        self._integral = PPoly(parabolas, line.x).antiderivative()

    def at(self, times: Array) -> Array:
        """The limiter at these times, or just before one for which a timetable has no entry."""
        if not callable(A := self._A):
            return np.full(times.shape, A)

        def value(t: Array) -> float:
            with suppress(LookupError):
                if not np.isnan(found := A(t)):
                    return float(found)
            return float(A(t * (1 - tol.ROUNDING)))

        return np.array(list(map(value, times)))

    def integral(self, t: Array) -> Array:
        """The integral of the limiter from 0 to each t."""
        return self.lowest * t if self.lowest == self.highest else self._integral(t)

    def means(self, start: float, dt: float, steps: int) -> Array:
        """The mean of the limiter over each of `steps` steps of length dt from `start`."""
        if self.lowest == self.highest:
            return np.full(steps, self.lowest)
        means = np.diff(self.integral(start + dt * np.arange(steps + 1))) / dt
        return np.clip(means, self.lowest, self.highest)
