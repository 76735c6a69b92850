"""The steps of the scheme, on no more of each road than can matter.

Past its length a road starts with one density, and stays so until something arrives from the
junction. What arrives there can come back in two cases only: the tail of a queue on an incoming
road, and the tail of a jam on an exit that starts congested. The grid follows those, and forgets
the rest. So it is as long as the queues, however long the run is.

A road with an inflow is fed as if by a queue that never ends, until no vehicle is left waiting: the
number at its far end is capped by that of the last vehicle to arrive.
"""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from jhj._common import Array
from jhj._common.progress import progress_bar
from jhj._input import checks
from jhj._sampling import tolerances as tol
from jhj._sampling.schedule import Schedule
from jhj.problem.checked import CheckedProblem
from jhj.scheme.backend import choose
from jhj.traffic._road import Branch

_STEPS = 128  # in a leg, after which the grid is fitted to the queues again
_VALUES = 500_000  # in a leg, at most, unless two grids are more


@dataclass(frozen=True)
class Leg:
    """Some consecutive steps. The vehicle numbers are `passed + u`, so that u keeps its digits.

    Attributes:
        t: the times between which the steps go, shape (steps + 1,).
        u: shape (steps + 1, roads, points), as far as the longest road or queue.
        passed: the count at the junction at t[0].
        offers: the most that each road lets the junction pass in each step, shape (roads, steps).
    """

    t: Array
    u: Array
    passed: float
    offers: Array


def march(
    branches: list[Branch],
    problem: CheckedProblem,
    schedule: Schedule,
    T: float,
    dt: float,
    backend: str,
) -> Iterator[Leg]:
    """Step from 0 to T as `solve` does: by dt, and by less to stop at a switch of the limiter."""
    dx = branches[0].dx
    ends = np.r_[0.0, schedule.switches, T]
    firsts = np.r_[
        0.0, np.ceil((np.diff(ends) - tol.FEW_OPERATIONS * ends[1:]) / dt).clip(1).cumsum()
    ]
    total = firsts[-1]
    remedy = f"take a larger dx or a smaller T (it is {T:g} hours)"
    checks.within_limit("time steps", total, checks.MAX_STEPS, remedy)

    kept = [b.start for b in branches]
    gone = [False] * len(branches)
    done, passed, chosen_for = 0, 0.0, 0
    with progress_bar(T) as report:
        while done < total:
            width = max(map(len, kept))
            steps = int(min(_STEPS, total - done, max(1, _VALUES // (len(kept) * width))))
            points = width + steps + 2  # a disturbance moves by one point in a step, at most
            checks.within_limit("grid points", len(kept) * points, checks.MAX_POINTS, remedy)
            if points > 2 * chosen_for:  # a growing queue may come to repay compiling
                chosen_for = points
                checks.within_limit("cell updates", points * total, checks.MAX_UPDATES, remedy)
                stepper = choose(backend, problem, dx, points, total - done, stable=True)

            number = done + np.arange(steps + 1)
            phase = np.searchsorted(firsts, number, "right") - 1
            t = ends[phase] + (number - firsts[phase]) * dt
            lengths = np.diff(t)
            limiters = np.diff(schedule.integral(t)) / lengths
            limiters = limiters.clip(schedule.lowest, schedule.highest)
            u = np.empty((steps + 1, len(kept), points))
            for row, values, b, cleared in zip(u[0], kept, branches, gone):
                far = b.road.diagram.critical_density if cleared or b.inflow else b.far
                beyond = dx * np.arange(1, points - values.size + 1)
                row[:] = np.append(values, values[-1] + far / b.scale * beyond)
            entrances = [
                _entrance(i, b, t, passed, points) for i, b in enumerate(branches) if b.inflow
            ]
            U = u[0].copy()
            for n, length in enumerate(lengths.tolist()):
                U = stepper.advance(U, length, limiters[n : n + 1])
                for i, end, last, queue in entrances:
                    U[i, end:] = min(U[i, end], last[n + 1]) + queue
                u[n + 1] = U
            offers = [b.offer(b.density(u[:-1, i, :2])[:, 0]) for i, b in enumerate(branches)]
            reached = max(map(_disturbed, branches, u.mean(axis=0)))  # at any of these steps
            yield Leg(t, u[:, :, : reached + 2], passed, np.array(offers))

            done, passed = done + steps, passed + U[0, 0]
            for i, (b, values) in enumerate(zip(branches, U - U[0, 0])):
                gone[i] = gone[i] or _gone(b, branches, t[-1], T)
                kept[i] = values[: (b.cells if gone[i] else _disturbed(b, values)) + 1]
            report(t[-1])


def _entrance(
    i: int, branch: Branch, t: Array, passed: float, points: int
) -> tuple[int, int, list[float], Array]:
    """A road's row and last point, the cap there at the times t, and a queue to put beyond it."""
    rise = branch.road.diagram.critical_density / branch.scale * branch.dx
    last = (branch.arrived(t) - passed).tolist()
    return i, branch.cells, last, rise * np.arange(points - branch.cells, dtype=float)


def _disturbed(branch: Branch, u: Array) -> int:
    """How many cells of a road must be kept."""
    if branch.inflow or (branch.endless if branch.incoming else not branch.jammed):
        return branch.cells  # beyond them it will always send, or take, its capacity
    change = np.abs(branch.scale * np.diff(u) / branch.dx - branch.far)
    last = np.flatnonzero(change > tol.DIAGRAM * branch.road.diagram.jam_density).max(initial=0)
    return max(branch.cells, int(last) + 1)


def _gone(branch: Branch, branches: list[Branch], now: float, T: float) -> bool:
    """Whether the jam on an exit has drawn away from its length, and cannot be back by T.

    The jam is wherever u is as high as in a jam left alone, and u never exceeds the count of the
    vehicles that an incoming road can have brought. Both are straight lines in time.
    """
    if not branch.jammed:
        return False
    t, smeared = np.array([now, T]), 64 * branch.dx
    flow = branch.road.diagram.flow(branch.far)
    jam = branch.start[-1] + (flow * t - branch.far * smeared) / branch.share
    return any((_most_brought(b, t) < jam).all() for b in branches if b.incoming)


def _most_brought(branch: Branch, t: Array) -> Array:
    if branch.inflow:
        return branch.start[-1] + t * branch.inflow.highest / branch.share
    uniform = branch.far / branch.share * branch.dx * np.arange(branch.cells + 1)
    return (branch.start - uniform).max() + t * branch.offer(branch.far)
