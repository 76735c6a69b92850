"""A road, and the vehicles that are on it at the start."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.interpolate import PPoly

from jhj._common import Array, Function
from jhj._input import checks
from jhj._input.functions import Vectorised
from jhj._input.saving import can_be_pickled
from jhj._sampling import polyline
from jhj._sampling import tolerances as tol
from jhj.traffic._diagrams import Diagram
from jhj.traffic._timetable import one_flow, schedule, timetable


@dataclass(frozen=True)
class Road:
    """One road into or out of the junction.

    Beyond `length` the road goes on for ever, with the density that it starts with at `length`.
    On an incoming road that density therefore sets the flow that keeps arriving, unless it has an
    `inflow`. Then it begins at `length`, rounded up to whole cells.

    Args:
        diagram: its fundamental diagram, over all its lanes.
        length: how much of it to report, in km.
        density: the density at time 0 in veh/km: a number, or a function of the distance from the
            junction, which runs against the traffic on an incoming road. A function may jump, and
            is only asked for distances from 0 to `length`. A platoon shorter than length / 8,000
            can be missed.
        share: the fraction of the junction's flow that uses this road. The shares on each side
            sum to 1, and roads without one divide equally what the others leave.
        inflow: the flow in veh/h that wants to enter an incoming road at its far end: a number, or
            a function of the time in hours, which may jump. Vehicles that find no room wait there,
            enter as soon as they can, and count in the delay.

    A road can be pickled. A density function that cannot, such as a lambda, is stored as a table.
    An inflow function must be one that can; if it is not, a pickled `Run` leaves it out.

    >>> diagram = Diagram(lambda k: k * (120 - k) / 2, jam_density=120)
    >>> waiting = Road(diagram, length=1, density=lambda x: 120 if x < 0.2 else 15)
    >>> rush_hour = Road(diagram, length=1, inflow=lambda t: 1700 if 7 <= t < 8 else 600)
    """

    diagram: Diagram
    length: float
    density: float | Callable[..., Any] = 0.0
    share: float | None = None
    inflow: float | Callable[[float], float] | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        if not isinstance(self.diagram, Diagram):
            raise ValueError(
                "diagram must be a Triangular, a Greenshields or a Diagram(flow, jam_density), "
                f"got {self.diagram!r}"
            )
        object.__setattr__(self, "length", checks.positive("length", self.length))
        if isinstance(self.density, list | tuple) or getattr(self.density, "ndim", 0) > 0:
            raise ValueError(
                "density must be one number or a function of the distance in km; for measured "
                "values give lambda x: np.interp(x, distances, densities)"
            )
        if not callable(self.density):
            object.__setattr__(self, "density", checks.number("density", self.density))
        self._density(np.linspace(0, self.length, 257))
        if not (self.inflow is None or callable(self.inflow)):
            object.__setattr__(self, "inflow", one_flow("inflow", self.inflow))
        if self.share is not None:
            share = checks.number("share", self.share)
            if not 0 < share <= 1:
                raise ValueError(
                    f"share must be a fraction above 0 and at most 1, got {share:g}; "
                    "leave out a road that nobody uses"
                )
            object.__setattr__(self, "share", share)

    def _function(self) -> Vectorised:
        function = self.density if callable(self.density) else lambda x: self.density + 0 * x
        return Vectorised(function, "density", within=(0, self.length))

    def _density(self, x: Array) -> Array:
        function, jam = self._function(), self.diagram.jam_density
        k, room = function(x), max(tol.ROUNDING, function.eps) * jam
        if (end := np.isnan(k) & (x == self.length)).any():  # a list of stretches has run out
            k = np.where(end, function(self.length * (1 - tol.ONE_FORMULA)), k)
        if (outside := ~((k >= -room) & (k <= jam + room))).any():
            place = f" at {x[outside][0]:g} km from the junction" if callable(self.density) else ""
            raise ValueError(
                f"density must lie between 0 and the jam density, {jam:g} veh/km, "
                f"but is {k[outside][0]:g}{place}"
                + ("; for a flow in veh/h, divide it by the speed" if k.max() > jam else "")
            )
        return np.clip(k, 0, jam)

    def _tabulated(self) -> polyline.Polyline:
        tolerance = max(tol.DENSITY, 8 * self._function().eps) * self.diagram.jam_density
        return polyline.fit(self._density, 0, self.length, tolerance, cells=4096)

    def __getstate__(self) -> dict[str, Any]:
        if can_be_pickled(self.density):
            return vars(self)
        line = self._tabulated()
        return vars(self) | {"density": partial(np.interp, xp=line.x, fp=line.y)}

    def __copy__(self) -> "Road":
        return self  # it is frozen, and a copy should keep the function and not a table of it

    def __deepcopy__(self, memo: Any) -> "Road":
        return self


def vehicle_numbers(road: Road, scale: float) -> tuple[Function, bool]:
    """The function u0 whose slope is density / scale, and whether that density is uniform."""
    far = float(road._density(np.array([road.length]))[0])
    if not callable(road.density):
        return partial(np.multiply, far / scale), True
    line, length = road._tabulated(), road.length
    integral = PPoly(np.array([line.slopes, line.y[:-1]]), line.x).antiderivative()
    return partial(_count, integral, length, far, scale), bool(np.ptp(line.y) == 0)


def _count(integral: Function, length: float, far: float, scale: float, x: Array) -> Array:
    return (integral(np.minimum(x, length)) + far * np.maximum(x - length, 0)) / scale


class Branch:
    """A road as one run sees it. Its density function is read once, here.

    Attributes:
        scale: +share on an incoming road and -share on an outgoing one. The density is scale * u_x.
        cells: how many cells of length dx cover the road.
        far: the density at time 0 beyond its length.
        u0: the vehicle numbers at time 0, as a function of the distance.
        inflow: the schedule of the flow that wants to enter at its far end, if it has one.
        start: their values at the edges of the cells.
        uniform: whether the road starts with one density, and nothing else arrives.
        endless: whether it is an incoming road whose queue has no end.
        jammed: whether it is an exit that starts congested beyond its length.
    """

    def __init__(self, road: Road, scale: float, dx: float, T: float, name: str) -> None:
        self.road, self.scale, self.dx = road, scale, dx
        self.share, self.incoming = abs(scale), scale > 0
        self.cells = math.ceil(road.length / dx - tol.INSIDE_A_CELL)
        far = self.far = float(road._density(np.array([road.length]))[0])
        self.u0, self.uniform = vehicle_numbers(road, scale)
        self.inflow = None
        if self.incoming and road.inflow is not None:
            flow = (
                timetable(f"{name}.inflow", road.inflow, T)
                if callable(road.inflow)
                else road.inflow
            )
            self.inflow, self.uniform = schedule(flow, 0.0, T), False
        self.start = self.u0(dx * np.arange(self.cells + 1, dtype=float))
        self.endless = self.incoming and not self.inflow and bool(self.congested(far))
        self.jammed = not self.incoming and far > road.diagram.critical_density

    def arrived(self, t: Array) -> Array:
        """The number of the last vehicle that has come to the far end of the road by each time."""
        assert self.inflow is not None
        return self.start[-1] + self.inflow.integral(t) / self.share

    def density(self, u: Array) -> Array:
        """The densities between vehicle numbers that are a cell apart, along the last axis."""
        return np.clip(self.scale / self.dx * np.diff(u), 0, self.road.diagram.jam_density)

    def congested(self, k: ArrayLike) -> NDArray[np.bool_]:
        """Whether traffic of density k is in a queue."""
        return self.road.diagram.supply(k) < tol.QUEUED * self.road.diagram.capacity

    def offer(self, k: ArrayLike) -> Array:
        """The most that the road lets the junction pass, with the density k next to it."""
        diagram = self.road.diagram
        return (diagram.demand(k) if self.incoming else diagram.supply(k)) / self.share

    def mean_offer(self, T: float) -> float:
        """The demand or supply at the mean density of all that can reach the junction by T."""
        diagram = self.road.diagram
        if self.inflow:
            return min(self.share * float(self.arrived(np.array(T))) / T, diagram.capacity)
        backwards = diagram.capacity / (diagram.jam_density - diagram.critical_density)
        reach = T * (diagram.free_speed if self.incoming else backwards)
        k = np.clip(self.scale * self.u0(np.array(reach)) / reach, 0, diagram.jam_density)
        return self.share * float(self.offer(k))
