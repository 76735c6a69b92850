"""Following fronts from one collision to the next."""

from __future__ import annotations

import heapq
import math

import numpy as np

from jhj._common import Array
from jhj._sampling.polyline import Polyline
from jhj.exact_solutions._waves import PolygonalHamiltonian

MAX_COLLISIONS = 500_000  # a run may also make twice as many fronts


class _Front:
    """A kink that leaves x at time t. The fronts of a branch form a chain, junction first."""

    __slots__ = ("after", "before", "branch", "end", "far", "near", "speed", "t", "x")

    def __init__(self, branch: int, t: float, x: float, speed: float, near: float, far: float):
        self.branch, self.t, self.x, self.speed = branch, t, x, speed
        self.near, self.far, self.end = near, far, math.inf
        self.before: _Front | None = None
        self.after: _Front | None = None

    def at(self, t: float) -> float:
        return self.x + self.speed * (t - self.t)


class Tracker:
    """The exact solution of a piecewise linear problem, found one collision at a time."""

    def __init__(
        self,
        hamiltonians: list[PolygonalHamiltonian],
        data: list[Polyline],
        limiter: list[tuple[float, float]],
        T: float,
        length: float,
    ) -> None:
        self.hamiltonians, self.data, self.limiter = hamiltonians, data, limiter
        self.T, self.length = T, length
        # The junction heads each chain, as a front that never moves.
        self.heads = [_Front(b, 0, 0, 0, 0, float(u0.slopes[0])) for b, u0 in enumerate(data)]
        self.fronts: list[_Front] = []
        self.meetings: list[tuple[float, int, _Front, _Front]] = []  # a heap, soonest first
        self.events: list[list[float]] = []  # the time, -u_t at the junction, and its slopes
        self.collisions = self.tie_breaker = 0

    def advance(self) -> bool:
        """Run to time T, and say whether that stayed within the limits."""
        for H, u0, last in zip(self.hamiltonians, self.data, self.heads, strict=True):
            for x, slope in zip(u0.x[1:-1].tolist(), u0.slopes[1:].tolist(), strict=True):
                last = self._insert(last, 0.0, x, H.split(last.far, slope), None)
                if len(self.fronts) > 2 * MAX_COLLISIONS:
                    return False
        ends = [t for t, _ in self.limiter[1:]] + [self.T]
        for (t, A), end in zip(self.limiter, ends, strict=True):
            self._junction(t, A)
            while max(self.collisions, len(self.fronts) / 2) <= MAX_COLLISIONS:
                if not self.meetings or self.meetings[0][0] >= end:
                    break
                t, _, near, far = heapq.heappop(self.meetings)
                if near.after is far:  # unless one of them has met another since
                    self._collide(t, near, far, A)
            else:
                return False
        return True

    def _collide(self, t: float, near: _Front, far: _Front, A: float) -> None:
        """Two fronts give way to those of the kink between their outer slopes."""
        self.collisions += 1
        before, after = near.before, far.after
        far.end, far.before, far.after = t, None, None
        if before is None:  # `near` is the junction
            near.far = far.far
            self._insert(near, t, 0.0, [], after)
            self._junction(t, A)
        else:
            near.end, near.before, near.after = t, None, None
            wave = self.hamiltonians[near.branch].split(near.near, far.far)
            self._insert(before, t, max(near.at(t), 0.0), wave, after)

    def _junction(self, t: float, A: float) -> None:
        """The junction falls at the rate F_A, and sends out the fronts that can leave it."""
        pairs = list(zip(self.hamiltonians, self.heads, strict=True))
        level = max(A, *(H.minus(head.far) for H, head in pairs))
        for H, head in pairs:
            if H(head.far) != level and (emitted := H.inverse_plus(level)) != head.far:
                wave = H.split(emitted, head.far)
                staying = [slope for speed, slope in wave if speed <= 0]
                head.far = staying[-1] if staying else emitted
                self._insert(head, t, 0.0, wave[len(staying) :], head.after)
        self.events.append([t, level, *(head.far for head in self.heads)])

    def _insert(
        self,
        last: _Front,
        t: float,
        x: float,
        wave: list[tuple[float, float]],
        after: _Front | None,
    ) -> _Front:
        """Start the fronts of a wave at (t, x), between two others. Return the farthest."""
        for speed, slope in wave:
            self.fronts.append(_Front(last.branch, t, x, speed, last.far, slope))
            self._link(t, last, last := self.fronts[-1])
        last.after = None
        if after is not None:
            self._link(t, last, after)
        return last

    def _link(self, t: float, near: _Front, far: _Front) -> None:
        """Make two fronts neighbours, and note when they will meet."""
        near.after, far.before = far, near
        if near.speed > far.speed:
            t += max(far.at(t) - near.at(t), 0.0) / (near.speed - far.speed)
            # From farther out than this, no wave could reach [0, length] by time T.
            horizon = self.length + (self.T - t) * self.hamiltonians[near.branch].inward_speed
            if t < self.T and near.at(t) <= horizon:
                self.tie_breaker += 1
                heapq.heappush(self.meetings, (t, self.tie_breaker, near, far))

    def record(self) -> tuple[tuple[Array, ...], Array, Array, Array]:
        """The paths, times, junction values and junction slopes, as `Fronts` describes them."""
        rows = [(f.branch, f.t, f.x, f.end, f.speed, f.near, f.far) for f in self.fronts]
        branch, t0, x0, t1, speed, near, far = np.array(rows, dtype=float).reshape(-1, 7).T
        t1 = np.minimum(t1, self.T)
        x1 = np.maximum(x0 + speed * (t1 - t0), 0)
        paths, seen = np.c_[t0, x0, t1, x1, near, far], np.minimum(x0, x1) <= self.length
        events = np.array(self.events)
        times = np.r_[events[:, 0], self.T]
        values = self.data[0].y[0] - np.r_[0, (events[:, 1] * np.diff(times)).cumsum()]
        by_branch = tuple(paths[seen & (branch == b)] for b in range(len(self.data)))
        return by_branch, times, values, events[:, 2:]
