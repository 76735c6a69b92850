"""The capacity of the junction as a function of time."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._sampling import tolerances as tol


def timetable(capacity: Any, T: float) -> Callable[[ArrayLike], Array]:
    """The capacity at each of an array of times, with inf for no limit.

    A user's function is asked for one time after another, since it may answer None, and never for
    T itself, where a list of phases has run out.
    """
    last = T * (
        1 - tol.ONE_FORMULA
    )  # so far below T that t / phase cannot round up to a whole number

    def limit(t: ArrayLike) -> Array:
        if not callable(capacity):
            return np.full(np.shape(t), _flow("capacity", capacity))
        times = np.clip(t, 0, last).ravel().tolist()
        values = [math.inf if value is None else value for value in map(capacity, times)]
        # A day has 86,400 seconds: spare plain numbers the checks that name a fault.
        if not (set(map(type, values)) <= {int, float} and (np.array(values) >= 0).all()):
            values = [_flow(f"capacity at t = {t:g} h", value) for t, value in zip(times, values)]
        return np.array(values, dtype=float).reshape(np.shape(t))

    limit(np.linspace(0, T, 601))  # the scheme would refuse too, but not in the words of traffic
    return limit


def _flow(name: str, value: Any) -> float:
    if np.ma.is_masked(value):
        raise ValueError(
            f"{name} is masked; fill the gaps in the timetable, with None or inf for no limit"
        )
    if isinstance(value, np.ndarray) and value.ndim == 0:  # as np.where returns
        value = value.item()
    if value is None:
        return math.inf
    if isinstance(value, list | tuple | dict | np.ndarray):
        raise ValueError(
            f"{name} must be one flow in veh/h, for the whole junction; for a timetable give a "
            "function of the time in hours, such as lambda t: 0 if t < 0.01 else None"
        )
    if isinstance(value, bool | np.bool_) or checks.number(name, value) < 0:
        raise ValueError(
            f"{name} must be a flow in veh/h and not negative, got {value}; "
            "0 closes the junction, and None sets no limit"
        )
    return float(value)
