"""Checks on the grid, the time step and the size of a run."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._input import checks
from jhj._input.domains import require_extent_in_domains
from jhj._sampling import tolerances as tol
from jhj._sampling.reach import Extent, farthest_source
from jhj._sampling.schedule import Schedule
from jhj._sampling.speeds import certain_speed, max_speed
from jhj.problem.checked import CheckedProblem

COURANT = 0.9  # the default dt, as a fraction of the largest that is allowed


def read_extent(problem: CheckedProblem, T: float, length: float) -> Extent:
    """What an exact solution on [0, length] up to time T depends on."""
    reach = farthest_source(problem, T, length) if T else length
    extent = Extent(problem, Schedule(problem.A, problem.A0, T), T, length, reach)
    require_extent_in_domains(extent)
    return extent


def grid_points(problem: CheckedProblem, dx: float, length: float) -> int:
    """How many grid points lie in [0, length]."""
    cells = checks.positive("length", length) / dx * (1 + tol.ROUNDING)
    cells += min(tol.FLOAT32 * cells, tol.PART_OF_A_CELL)
    if cells < 1:
        raise ValueError(f"dx = {dx:g} is larger than length = {length:g}: the grid has no cell")
    require_room(problem, cells + 1)
    return math.floor(cells) + 1


def require_room(problem: CheckedProblem, points: float) -> None:
    checks.within_limit(
        "grid points (with those beyond length that can affect the result)",
        points * len(problem.hamiltonians),
        checks.MAX_POINTS,
        "take a larger dx, or a smaller length or T",
    )


def snapshot_times(times: ArrayLike | None, T: float, values_each: int) -> Array:
    snapshots = checks.vector("times", T if times is None else times, least=0)
    if (snapshots > T * (1 + tol.FLOAT32)).any():
        raise ValueError(
            f"times must lie between 0 and T = {T:.9g}, but holds {snapshots.max():.9g}"
        )
    remedy = "ask for fewer times, or take a larger dx"
    checks.within_limit("stored values", snapshots.size * values_each, checks.MAX_POINTS, remedy)
    return np.minimum(snapshots, T)


def require_time(steps: float, points: int) -> None:
    remedy = "take a smaller T, or a larger dx and dt"
    checks.within_limit("time steps", steps, checks.MAX_STEPS, remedy)
    checks.within_limit("cell updates", steps * points, checks.MAX_UPDATES, remedy)


def time_step(dt: float | None, T: float, dx: float, speed: float) -> float:
    """The default dt, or the given one if it satisfies the CFL condition dt speed <= dx."""
    largest = dx / speed
    if dt is None:
        still = T < tol.AT_REST * largest if T else speed <= tol.LEAST_SPEED
        return (T or dx) if still else COURANT * largest
    if dt > largest * (1 + tol.DIFFERENCES):
        raise ValueError(
            f"dt = {dt:g} breaks the CFL condition: the largest allowed is {largest:.9g}, which is "
            "dx / max_speed; take a smaller dt, or pass check_cfl=False to watch the scheme fail"
        )
    return dt


def lenient_time_step(
    problem: CheckedProblem, dt: float | None, T: float, dx: float, bounds: Any
) -> float:
    """As `time_step`, but a dt is refused only if it certainly breaks the CFL condition."""
    courant = (dt or 0) * bounds.max_speed / dx
    if dt and courant > 1 + tol.DIFFERENCES:
        ranges = list(zip(problem.hamiltonians, bounds.lower, bounds.upper))
        certain = max(certain_speed(*each) for each in ranges)
        if max(max_speed(*each) for each in ranges) < bounds.max_speed:  # F sets the speed
            certain = (1 - tol.SECOND_DIFFERENCES) * bounds.max_speed
        if dt * certain / dx <= 1 + tol.DIFFERENCES:
            if courant > tol.STEEPER_PAST_BOUNDS:
                checks.warn(
                    f"dt = {dt:g} may let rounding errors grow, as H steepens just past the "
                    f"gradient bounds; dt <= {dx / bounds.max_speed:.6g} is safe"
                )
            return dt
    return time_step(dt, T, dx, bounds.max_speed)


def grid_function(U: ArrayLike, branches: int) -> Array:
    """Finite values at two or more points of each branch, with one value at the junction."""
    try:
        values = checks.reals(U)
    except TypeError:
        raise ValueError("U must be an array of real numbers") from None
    if values.ndim != 2 or values.shape[0] != branches or values.shape[1] < 2:
        raise ValueError(f"U must have shape ({branches}, points >= 2), got {values.shape}")
    if not np.isfinite(values).all():
        raise ValueError("U must be finite, but holds NaN, infinity or a masked value")
    if np.ptp(values[:, 0]) > tol.ROUNDING * max(1.0, abs(values[0, 0])):
        raise ValueError(f"U must have one value at the junction, but U[:, 0] is {values[:, 0]}")
    return values
