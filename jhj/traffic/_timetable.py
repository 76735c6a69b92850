"""Flows that may vary in time: the capacity of the junction, and the inflow of a road."""

import math
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._sampling import tolerances as tol
from jhj._sampling.schedule import Schedule

_LOOKS = 2_700_000  # at a timetable, in search of its switches: one a second, for a month
_PLAIN = {int, float, np.int64, np.float64}


def timetable(
    name: str, flow: Any, T: float = math.inf, none: float = math.nan
) -> Callable[[ArrayLike], Array]:
    """A flow at each of an array of times. None stands for `none`: inf, or NaN to refuse it.

    A user's function is asked for one time after another, since it may answer None, and never for
    T itself, where a list of phases has run out.
    """
    last = T * (1 - tol.ONE_FORMULA)  # so far below T that t / phase cannot round up
    flows = partial(_flows, name, flow, last, none)
    flows(np.linspace(0, T, 601) if T < math.inf else 0)  # to refuse in the words of traffic
    return flows


def _flows(name: str, flow: Any, last: float, none: float, t: ArrayLike) -> Array:
    if not callable(flow):
        return np.full(np.shape(t), one_flow(name, flow, none))
    times, values = np.clip(t, 0, last).ravel().tolist(), []
    try:
        for time in times:
            values.append(none if (value := flow(time)) is None else value)
    except LookupError as error:
        raise ValueError(
            f"{name} has no entry for t = {time:g} h; extend its table, or if that is a pandas "
            "Series, make it an array with np.ravel"
        ) from error
    # A day has 86,400 seconds: spare plain numbers the checks that name a fault.
    plain = np.array(values if set(map(type, values)) <= _PLAIN else np.nan, dtype=float)
    if not np.all((plain >= 0) & (np.isfinite(plain) | (plain == none))):
        plain = np.array(
            [one_flow(f"{name} at t = {t:g} h", v, none) for t, v in zip(times, values)]
        )
    return plain.reshape(np.shape(t))


def schedule(A: Any, A0: float, T: float) -> Schedule:
    """The switches and the integral of max(A, A0), with every phase of a second or more."""
    return Schedule(A, A0, T, cells=max(2**15, math.ceil(min(3600 * T, _LOOKS))))


def one_flow(name: str, value: Any, none: float = math.nan) -> float:
    no_limit = ", and None sets no limit" if none == math.inf else ""
    if np.ma.is_masked(value):
        raise ValueError(f"{name} is masked; fill the gaps in the timetable{no_limit}")
    if isinstance(value, list | tuple | dict) or np.ndim(value) > 0:
        raise ValueError(
            f"{name} must be one flow in veh/h, or a function of the time in hours; for flows that "
            "last 5 minutes each, give lambda t, q=np.ravel(flows): q[int(t * 60 / 5)]"
        )
    value = value.item() if isinstance(value, np.ndarray) else value  # as np.where returns
    value = none if value is None else value
    if isinstance(value, float) and math.isnan(value):
        raise ValueError(f"{name} must be a real number, but is missing; fill the gaps{no_limit}")
    number = checks.number(name, value) if no_limit else checks.finite(name, value)
    if isinstance(value, bool | np.bool_) or number < 0:
        raise ValueError(
            f"{name} must be a flow in veh/h and not negative, got {value}; 0 is no flow{no_limit}"
        )
    return number
