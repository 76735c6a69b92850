"""Results that store a solution at several times, and problems that came from the whole line."""

from collections.abc import Callable
from typing import Any

import numpy as np

from jhj._common import Array
from jhj._input import checks
from jhj._sampling.tolerances import FLOAT32


class Reflected:
    """x -> sign * f(-x). As the first branch's data, it marks a problem on the whole line."""

    def __init__(self, f: Callable[..., Any], sign: int = 1) -> None:
        self.f, self.sign = f, sign

    def __call__(self, x: Any) -> Any:
        return self.f(0.0 - x) if self.sign > 0 else -self.f(0.0 - x)


def from_a_line(problem: Any) -> bool:
    return len(problem.initial) == 2 and isinstance(problem.initial[0], Reflected)


class Snapshots:
    """A result with a `history` at its `times`, which knows whether it is `from_a_line`."""

    _line = False


def on_a_line(result: Snapshots) -> bool:
    return result._line


def stored(result: Any, t: float | None) -> tuple[str, Array, float]:
    """The name of the unknown, its values at the stored time t, by default T, and that time."""
    if not isinstance(result, Snapshots):
        kind = type(result).__name__
        raise ValueError(f"solution must be what solve or solve_slopes returns, got {kind}")
    state = vars(result)
    name, times = "u" if "u" in state else "v", np.append(state["times"], state["T"])
    k = -1 if t is None else int(np.abs(times - checks.finite("t", t)).argmin())
    if t is not None and abs(times[k] - t) > FLOAT32 * times[-1]:
        raise ValueError(
            f"t = {t:g} is not a stored time, and the nearest is {times[k]:.9g}; "
            "solve again with it among the times="
        )
    return name, [*state["history"], state[name]][k], float(times[k])
