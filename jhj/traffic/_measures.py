"""Densities, flows, queues and delays, read off the vehicle numbers u as the steps go by."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._sampling import tolerances as tol
from jhj._sampling.schedule import Schedule
from jhj.traffic._marching import Leg
from jhj.traffic._results import Run
from jhj.traffic._road import Branch
from jhj.traffic._vehicles import RoadHistory


class Meter:
    """Takes in a run leg by leg. Delay and queues see every step; snapshots are at `times`."""

    def __init__(self, branches: list[Branch], schedule: Schedule, times: Array, dt: float) -> None:
        self._branches, self._schedule, self._times, self._dt = branches, schedule, times, dt
        self._roads = [_RoadMeter(branch, times.size) for branch in branches]
        self._count = np.empty(times.size)
        self._taken = 0

    def add(self, leg: Leg) -> None:
        dt = np.diff(leg.t)

        # A snapshot takes a part of a step, and a step is linear in its length.
        due = slice(self._taken, int(np.searchsorted(self._times, leg.t[-1], "right")))
        t, self._taken = self._times[due], due.stop
        n = np.searchsorted(leg.t[1:], t)
        part = t - leg.t[n]
        shots = leg.u[n] + (part / dt[n])[:, None, None] * (leg.u[n + 1] - leg.u[n])
        allowed = self._schedule.integral(leg.t[n]) - self._schedule.integral(t)
        crossed = np.minimum(allowed, part * leg.offers[:, n].min(axis=0))
        shots[:, :, 0] = leg.u[n, :, 0] + crossed[:, None]
        self._count[due] = leg.passed + shots[:, 0, 0]
        for i, road in enumerate(self._roads):
            end = road.branch.cells + 1 if road.branch.inflow else None  # it has nothing beyond
            road.add_steps(leg.t, leg.u[:, i, :end], leg.passed, self._dt)
            road.add_snapshots(due, shots[:, i, :end], leg.passed)

    def result(self, capacity: Callable[[ArrayLike], Array]) -> Run:
        flow = capacity(self._times)
        for road in self._roads:
            flow = np.minimum(flow, road.branch.offer(road.density[:, 0]))
        entries = [road for road in self._roads if road.branch.incoming]
        histories = tuple(road.history() for road in self._roads)
        return Run(
            times=self._times,
            junction_flow=flow,
            junction_count=self._count,
            queue_length=np.array([road.queue for road in entries]),
            incoming=histories[: len(entries)],
            outgoing=histories[len(entries) :],
            longest_queue=np.array([max(road.longest, road.queue.max()) for road in entries]),
            dt=self._dt,
        )


class _RoadMeter:
    def __init__(self, branch: Branch, snapshots: int) -> None:
        self.branch = branch
        self.density = np.empty((snapshots, branch.cells))
        self.count = np.empty((snapshots, branch.cells + 1))
        self.queue = np.empty(snapshots)
        self.longest = 0.0
        self.delay = np.inf if branch.endless else 0.0
        self.detectors = [np.zeros((3, 1))]

    def add_snapshots(self, due: slice, u: Array, passed: float) -> None:
        b = self.branch
        self.count[due] = b.share * (passed + u[:, : b.cells + 1] - b.start)
        k = b.density(u)
        self.density[due] = k[:, : b.cells]
        if b.incoming:
            self.queue[due] = self._queue_length(k)

    def add_steps(self, t: Array, u: Array, passed: float, dt: float) -> None:
        b, lengths = self.branch, np.diff(t)
        if b.incoming:
            densest = np.diff(u).max(axis=0) * b.scale / b.dx
            densest = densest.clip(0, b.road.diagram.jam_density)
            self.longest = max(self.longest, float(self._queue_length(densest)))
        self.delay += self._delay(lengths, u, dt)
        if b.inflow:
            waiting = b.share * (b.arrived(t) - passed - u[:, -1])
            rounding = tol.ROUNDING * (abs(passed) + b.start[-1] + 1)
            self.delay += float(lengths @ np.where(waiting > rounding, waiting, 0)[:-1])

        counts = b.share * (passed + u[:, [0, b.cells]] - b.start[[0, -1]])
        flows = b.share * np.diff(u[:, [0, b.cells]], axis=0) / lengths[:, None]
        changes = (np.abs(np.diff(flows, axis=0)) > tol.STEADY_FLOW * b.road.diagram.capacity).any(
            axis=1
        )
        self.detectors.append(np.vstack([t, counts.T])[:, np.r_[False, changes, True]])

    def history(self) -> RoadHistory:
        b = self.branch
        edges = b.dx * np.arange(b.cells + 1.0)
        return RoadHistory(
            road=b.road,
            share=b.share,
            x=edges[:-1] + b.dx / 2,
            density=self.density,
            flow=b.road.diagram.flow(self.density),
            edges=edges,
            count=self.count,
            delay=float(self.delay),
            detectors=np.ascontiguousarray(np.hstack(self.detectors)),
        )

    def _queue_length(self, k: Array) -> Array:
        b = self.branch
        cells = (b.congested(k) * np.arange(1, k.shape[-1] + 1)).max(axis=-1)
        return b.dx * cells + (np.inf if b.endless else 0)

    def _delay(self, lengths: Array, u: Array, dt: float) -> float:
        """The hours spent in each cell, less those that its leavers would take at the free speed.

        A step counts the vehicles that the cell holds at its start, which are those that the
        scheme moves on. So traffic at the free speed loses nothing, even where it is smeared.
        """
        b, diagram, duration = self.branch, self.branch.road.diagram, lengths.sum()
        spent = b.scale * np.diff(lengths @ u[:-1]) / b.dx
        crossed = b.share * (u[-1] - u[0])
        lost = spent - (crossed[:-1] if b.incoming else crossed[1:]) / diagram.free_speed
        noise = tol.DIAGRAM * diagram.jam_density * max(duration, dt)
        shown = np.clip(
            (b.cells if b.inflow else b.road.length / b.dx) - np.arange(lost.size), 0, 1
        )
        delay = np.where(lost < noise, 0, lost) @ shown
        if b.incoming:  # past the end of the road, count what the queue adds
            added = lost - duration * (b.far - diagram.flow(b.far) / diagram.free_speed)
            delay += np.where(added < noise, 0, added) @ (1 - shown)
        return float(b.dx * delay)
