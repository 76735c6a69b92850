"""The bookkeeping of a run: its grid, its time step, its snapshots and its progress."""

import itertools
import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.progress import progress_bar
from jhj._input import checks, runs
from jhj._input.domains import require_grid_in_domains
from jhj._sampling import tolerances as tol
from jhj._sampling.schedule import Schedule
from jhj.problem.checked import CheckedProblem
from jhj.scheme.backend import Backend
from jhj.scheme.bounds import Survey, margin, survey


@dataclass(frozen=True)
class March:
    """A run that has been checked, and is ready to start. The fields are as in a `Survey`."""

    problem: CheckedProblem
    schedule: Schedule
    T: float
    dx: float
    points: int
    U: Array
    inward: float  # inf if the run may be unstable: then the whole domain of dependence is kept
    dt: float
    times: Array  # of the snapshots

    def width(self, t: float) -> int:
        """How many points of each branch can still affect the result after time t."""
        left = max(self.T - t, 0)
        cone = left / self.dt + self.schedule.switches.size + 2
        damped = cone if self.inward == math.inf else margin(left * self.inward / self.dx)
        return self.points + math.ceil(min(cone, damped))

    def run(self, start: Array, backend: Backend, kept: int) -> tuple[Array, Array]:
        """The first `kept` values of each branch at time T, and at each of the snapshots."""
        history = np.empty((self.times.size, len(start), kept))
        with progress_bar(self.T) as report, np.errstate(over="ignore", invalid="ignore"):
            for t, values in self._stops(start, backend, report):
                history[self.times == t] = values[:, :kept]
        return values[:, :kept].copy(), history

    def _stops(
        self, U: Array, backend: Backend, report: Callable[[float], None]
    ) -> Iterator[tuple[float, Array]]:
        """Yield the grid values at each snapshot and at T."""
        stops, dt, schedule = np.union1d(self.times, self.T), self.dt, self.schedule
        wanted = set(stops.tolist())
        for start, end in itertools.pairwise([0.0, *schedule.switches, stops[-1]]):
            done = 0
            for stop in [*stops[(start <= stops) & (stops < end)], end]:
                whole = math.floor((stop - start) / dt * (1 + tol.FEW_OPERATIONS))
                while done < whole:
                    t = start + done * dt
                    U = U[:, : self.width(t)]
                    steps = min(whole - done, max(1, backend.batch // max(U.size, 2000)))
                    steps = min(steps, max(256, U.shape[1] // 4))  # come back to trim the grid
                    U = backend.advance(U, dt, schedule.means(t, dt, steps))
                    done += steps
                    report(start + done * dt)
                # The part of a step that is left goes on a copy, so a snapshot leaves no trace.
                t, values = start + whole * dt, U
                if stop - t > tol.FEW_OPERATIONS * stop:
                    values = backend.advance(U.copy(), stop - t, schedule.means(t, stop - t, 1))
                if stop in wanted:
                    yield stop, values
            U = values


def prepare(
    problem: CheckedProblem,
    T: float,
    dx: float,
    length: float,
    dt: float | None,
    times: ArrayLike | None,
    check_cfl: bool = True,
) -> March:
    """Check the arguments of `solve`, and sample the data."""
    T, dx = checks.nonnegative("T", T), checks.positive("dx", dx)
    points = runs.grid_points(problem, dx, length)
    snapshots = runs.snapshot_times(times, T, len(problem.data) * points)
    if dt is not None:
        runs.require_time(T / (dt := checks.positive("dt", dt)), len(problem.data) * points)
    schedule = Schedule(problem.A, problem.A0, T)
    if dt is None or check_cfl:
        return from_survey(survey(problem, schedule, T, dx, points), dt, snapshots)
    runs.require_room(problem, width := points + math.ceil(T / dt + schedule.switches.size + 2))
    U = problem.u0(dx * np.arange(width, dtype=float))
    require_grid_in_domains(problem, U, dx, schedule.highest)
    return March(problem, schedule, T, dx, points, U, math.inf, dt, snapshots)


def from_survey(s: Survey, dt: float | None, times: Array) -> March:
    """The run that was surveyed, if its time step satisfies the CFL condition."""
    dt = runs.lenient_time_step(s.problem, dt, s.T, s.dx, s.bounds)
    runs.require_time(s.T / dt, len(s.U) * s.points)
    return March(s.problem, s.schedule, s.T, s.dx, s.points, s.U, s.inward, dt, times)
