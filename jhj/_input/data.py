"""Reading initial data."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from jhj._common import Array
from jhj._input.functions import Vectorised
from jhj._input.snapshots import Reflected
from jhj._sampling import tolerances as tol
from jhj._sampling.polyline import Polyline
from jhj._sampling.reach import DataEnd

_NO_VALUE = (ArithmeticError, LookupError, ValueError)  # what a table raises beyond its end


class Data:
    """The initial function of one branch. Where it has no finite value, it raises `DataEnd`."""

    def __init__(self, function: Callable[..., Any], branch: int) -> None:
        name = f"initial[{branch}]" + ", which is u0(-x)," * isinstance(function, Reflected)
        self._function, self._branch = Vectorised(function, name), branch
        self.eps = self._function.eps

    def __call__(self, x: Array) -> Array:
        cause = None
        try:
            if np.isfinite(values := self._function(x)).all():
                return values
        except _NO_VALUE as error:
            if not x.any():  # at the junction, the fault is not that a table has ended
                raise
            cause, x = error, np.sort(x)
            count = bisect_left(range(x.size - 1), True, key=lambda k: self._fails(x[: k + 1]))
            values = np.r_[
                self._function(x[:count]) if count else [], np.full(x.size - count, np.nan)
            ]
        first = x[~np.isfinite(values)].min()
        known = Polyline(x[x < first], values[x < first])
        gap = f"{self._function.name} is not finite, or has no value, at x = {first:g}"
        raise DataEnd(gap, x.max(), self._branch, known if known.x.size > 1 else None) from cause

    def _fails(self, x: Array) -> bool:
        try:
            self._function(x)
        except _NO_VALUE:
            return True
        return False


def read_data(initial: Sequence[Callable[..., Any]]) -> tuple[Data, ...]:
    """The data of all branches, which must have one value at the junction."""
    data = tuple(Data(u0, branch) for branch, u0 in enumerate(initial))
    start = np.array([u0(np.zeros(1))[0] for u0 in data])
    rounding = max(tol.ROUNDING, *(4 * u0.eps for u0 in data))
    if np.ptp(start) > max(tol.ROUNDING, rounding * np.abs(start).max()):
        raise ValueError(
            f"the initial data disagree at the junction, where they are {start.tolist()}; "
            "all branches must have the same value at x = 0"
        )
    return data
