"""The history of one road, and finding a vehicle in it by its number u."""

import math
from copy import deepcopy
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from jhj._common import Array
from jhj._input.saving import can_be_pickled, stand_in
from jhj._sampling import tolerances as tol
from jhj.problem.hamiltonian import checked
from jhj.scheme.formulas import godunov
from jhj.traffic._diagrams import hamiltonian
from jhj.traffic._road import Road


@dataclass(frozen=True, eq=False)
class RoadHistory:
    """The traffic on one road at each of `Run.times`, on the cells that cover its length.

    Attributes:
        road: the road as it was given.
        share: the fraction of the junction's flow that uses it.
        x: the distance of the middle of each cell from the junction, in km. Shape (cells,).
        density: the mean density in each cell, in veh/km. Shape (times, cells).
        flow: the flow at that density, in veh/h. Shape (times, cells).
        edges: the distances of the ends of the cells, in km. Shape (cells + 1,).
        count: how many vehicles have passed each edge since time 0. Shape (times, cells + 1).
        delay: this road's part of `Run.delay`, in vehicle-hours.
        detectors: three rows: the time of each step at which the flow changes at either end of
            the road, the count at the first edge, and the count at the last edge. Between
            those times the counts are linear, so they miss nothing between two snapshots.
    """

    road: Road
    share: float
    x: Array = field(repr=False)
    density: Array = field(repr=False)
    flow: Array = field(repr=False)
    edges: Array = field(repr=False)
    count: Array = field(repr=False)
    delay: float
    detectors: Array = field(repr=False, default_factory=lambda: np.empty((3, 0)))

    def __getstate__(self) -> dict[str, Any]:
        if can_be_pickled(self.road.inflow):
            return vars(self)
        absent = stand_in("jhj.traffic", "Road.inflow.<lambda>")
        return vars(self) | {"road": replace(self.road, inflow=absent)}

    def __deepcopy__(self, memo: dict[int, Any]) -> "RoadHistory":
        return replace(self, **deepcopy(vars(self), memo))  # unlike a pickle, it keeps a lambda

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update({"detectors": np.empty((3, 0))} | state)  # older pickles have none


def along_route(entry: RoadHistory, exit_: RoadHistory) -> tuple[Array, Array]:
    """Positions from the end of a route back to its start, and the numbers there at each time."""
    numbers = [_numbers(exit_, -1, exit_.count)[:, :0:-1], _numbers(entry, +1, entry.count)]
    return np.r_[exit_.edges[:0:-1], -entry.edges], np.maximum.accumulate(np.hstack(numbers), 1)


def single_out(entry: RoadHistory, three: Array, distance: float, time: Array | float) -> Array:
    """The vehicle at a place, from the numbers just ahead of it, at it and just behind it."""
    ahead, number, behind = three
    empty = behind - ahead < tol.DIAGRAM * small_distance(entry) * entry.road.diagram.jam_density
    if empty.any():
        raise ValueError(
            f"the incoming road is empty {distance:g} km before the junction at time "
            f"{np.asarray(time)[empty].flat[0]:g} h, so there is no vehicle to follow"
        )
    # A gap in the traffic has the number of the vehicles at both its ends: step off it.
    return (ahead + number + behind) / 3


def small_distance(entry: RoadHistory) -> float:
    return tol.BESIDE * float(entry.edges[1])


def travel_time(
    times: Array,
    dt: float,
    entry: RoadHistory,
    exit_: RoadHistory,
    distance: float,
    time: Array,
    to: float,
) -> Array:
    """The hours from `distance` before the junction at each time until `to` after it, or NaN."""
    intervals = np.unique(np.searchsorted(times[1:-1], time))
    t, around = _replay(
        times, dt, entry, +1, intervals, distance + small_distance(entry) * np.arange(-1, 2)
    )
    number = single_out(entry, np.array([np.interp(time, t, u) for u in around]), distance, time)
    # The scheme smears the head of a platoon, which must not carry its leader off too fast.
    free = distance / entry.road.diagram.free_speed, to / exit_.road.diagram.free_speed
    crossing = np.maximum(_arrival(times, dt, exit_, number, 0.0), time + free[0])
    end = np.maximum(_arrival(times, dt, exit_, number, to), crossing + free[1])
    return np.where(end <= times[-1] * (1 + tol.ROUNDING), end - time, np.nan)


def _arrival(times: Array, dt: float, exit_: RoadHistory, number: Array, x: float) -> Array:
    """When each vehicle gets x km past the junction; inf if that is after the run."""
    if x == 0 and exit_.detectors.size:
        t, count, _ = exit_.detectors
        return np.interp(number, np.maximum.accumulate(count) / exit_.share, t, right=np.inf)
    seen = np.maximum.accumulate(_at(exit_, -1, exit_.count, np.array([x]))[:, 0])
    intervals = np.unique(np.searchsorted(seen[1:-1], number))
    t, (u,) = _replay(times, dt, exit_, -1, intervals, np.array([x]))
    return np.interp(number, np.maximum.accumulate(u), t, right=np.inf)


def _replay(
    times: Array, dt: float, road: RoadHistory, sign: int, intervals: NDArray[np.intp], x: Array
) -> tuple[Array, Array]:
    """Times a step apart in some intervals between snapshots, and u at each x at those times.

    A run cannot store every step. But it knows who passed each end of the road at every step, and
    from a snapshot on the scheme can fill in the rest.
    """
    steps = math.ceil(times[1] / dt)
    t = np.linspace(times[intervals], times[intervals + 1], steps + 1)
    H, count = checked(hamiltonian(road.road.diagram, sign)), road.count[intervals]
    u = [_at(road, sign, count, x)]
    for now in t[1:-1]:
        p = sign * road.density[0] + np.diff(count) / road.edges[1]
        count[:, 1:-1] -= times[1] / steps * godunov(H, p[:, :-1], p[:, 1:])
        count[:, 0], count[:, -1] = (
            np.interp(now, road.detectors[0], n) for n in road.detectors[1:]
        )
        u.append(_at(road, sign, count, x))
    u.append(_at(road, sign, road.count[intervals + 1], x))
    return t.T.ravel(), np.transpose(u).reshape(x.size, -1)


def _at(road: RoadHistory, sign: int, count: Array, x: Array) -> Array:
    """The numbers at the distances x, for each row of counts."""
    cell = np.searchsorted(road.edges[1:-1], x)
    weight = np.clip((x - road.edges[cell]) / road.edges[1], 0, 1)
    passed = (1 - weight) * count[:, cell] + weight * count[:, cell + 1]
    return passed / road.share + np.interp(x, road.edges, _numbers(road, sign, 0.0))


def _numbers(road: RoadHistory, sign: int, count: Array | float) -> Array:
    """The numbers at the edges. The sign is +1 on an incoming road, and -1 on an outgoing one."""
    start = np.r_[0.0, np.cumsum(road.density[0] * np.diff(road.edges))]
    return (count + sign * start) / road.share
