"""The fronts into which a kink splits, when the Hamiltonian is piecewise linear."""

from bisect import bisect_left, bisect_right

import numpy as np

from jhj._common import Array


class PolygonalHamiltonian:
    """A piecewise linear H. It works on plain floats, which singly are quicker than NumPy's."""

    def __init__(self, p: Array, values: Array) -> None:
        self.lowest = k = int(values.argmin())
        falling, rising = np.maximum.accumulate(values[k::-1]), np.maximum.accumulate(values[k:])
        values = np.r_[falling[:0:-1], rising]  # quasi-convex, whatever rounding did
        # The concave envelope of H(p) comes from the convex envelope of -H(-p).
        self.upright, self.turned = _Graph(p, values), _Graph(-p[::-1], -values[::-1])
        self.inward_speed = -self.upright.slowest

    def __call__(self, p: float) -> float:
        return self.upright.at(p)

    def minus(self, p: float) -> float:
        return self(min(p, self.upright.p[self.lowest]))

    def inverse_plus(self, level: float) -> float:
        graph = self.upright
        k = bisect_right(graph.values, level, self.lowest + 1) - 1
        if k == len(graph.speeds) or level <= graph.values[k]:
            return graph.p[k]
        return min(graph.p[k] + (level - graph.values[k]) / graph.speeds[k], graph.p[k + 1])

    def split(self, left: float, right: float) -> list[tuple[float, float]]:
        """The fronts of a kink, slowest first: the speed of each, and the slope beyond it."""
        if left <= right:
            return self.upright.envelope(left, right)
        return [(speed, -p) for speed, p in self.turned.envelope(-left, -right)]


class _Graph:
    """A piecewise linear function, and the runs of its convex corners."""

    def __init__(self, p: Array, values: Array) -> None:
        speeds = np.diff(values) / np.diff(p)
        self.p, self.values, self.speeds = p.tolist(), values.tolist(), speeds.tolist()
        self.slowest, self.fastest = float(speeds.min(initial=0)), float(speeds.max(initial=0))
        ends = 1 + np.flatnonzero(np.diff(np.r_[False, np.diff(speeds) > 0, False]))
        self.starts, self.stops = ends[::2].tolist(), ends[1::2].tolist()

    def at(self, p: float) -> float:
        k = bisect_right(self.p, p, 1) - 1
        return self.values[k] + (self.speeds[k] * (p - self.p[k]) if k < len(self.speeds) else 0)

    def envelope(self, p: float, end: float) -> list[tuple[float, float]]:
        """The convex envelope from p up to `end`: the slope and the end of each chord."""
        corners, values, speeds = self.p, self.values, self.speeds
        chords: list[tuple[float, float]] = []
        value, end_value, last = self.at(p), self.at(end), bisect_left(corners, end)

        def tangent_gap(k: int) -> float:  # it grows along a run, and is 0 where a chord touches
            return speeds[k] * (corners[k] - p) - (values[k] - value)

        while p < end:
            first = bisect_right(corners, p, 1)  # the corners first, ..., last - 1 lie between
            speed = speeds[first - 1] if first >= last else (end_value - value) / (end - p)
            target, target_value = end, end_value
            runs = range(bisect_right(self.stops, first), bisect_left(self.starts, last))
            for run in reversed(runs):  # so that a tie goes to the farthest
                k, stop = max(self.starts[run], first), min(self.stops[run], last)
                if k >= stop:
                    continue
                if k > first:  # otherwise p is on this run, and its next corner is its best
                    k += bisect_right(range(k, stop - 1), 0.0, key=tangent_gap)
                chord = speeds[k - 1] if k == first else (values[k] - value) / (corners[k] - p)
                if chord < speed:
                    speed, target, target_value = chord, corners[k], values[k]
            # Despite rounding, the speeds must lie in the range of H' and strictly increase.
            speed = min(max(speed, self.slowest), self.fastest)
            if chords and speed <= chords[-1][0]:
                speed = chords.pop()[0]
            chords.append((speed, target))
            p, value = target, target_value
        return chords
