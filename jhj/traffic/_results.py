"""What a traffic simulation returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from jhj._common import Array
from jhj._common.table import Cell, ShownAsTable, Table
from jhj._input import checks
from jhj._input.saving import SavedWhole
from jhj._sampling import tolerances as tol
from jhj.traffic import _vehicles
from jhj.traffic._vehicles import RoadHistory

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Run(ShownAsTable, SavedWhole):
    """The traffic at a junction from time 0 to time T.

    Attributes:
        times: the times of the snapshots, in hours, evenly spaced from 0 to T.
        junction_flow: the total flow through the junction at each of those instants, in veh/h.
        junction_count: how many vehicles have crossed it by then. Use this to count vehicles:
            `junction_flow` does not see what happens between two snapshots.
        queue_length: the distance in km from the junction to the tail of the farthest queue, in
            whole cells, with shape (incoming roads, times). A queue is traffic so dense that it
            flows at less than 99.9% of the road's capacity. It is followed past the road's
            length, and is inf on a road that starts congested at its far end, and so all the way.
            On a road with an `inflow` it ends at the length, where the other vehicles wait.
        incoming: a `RoadHistory` for each incoming road.
        outgoing: a `RoadHistory` for each outgoing road.
        longest_queue: the greatest queue length at any step, in km, with shape (incoming roads,).
            A short queue can come and go between two snapshots, but not escape this. The scheme
            smears the wave that dissolves a queue, so the peak of a queue that clears is less
            accurate than its growth, and usually low: check it with a smaller dx.
        dt: the time step of the scheme, in hours.
    """

    times: Array
    junction_flow: Array
    junction_count: Array
    queue_length: Array
    incoming: tuple[RoadHistory, ...]
    outgoing: tuple[RoadHistory, ...]
    longest_queue: Array = field(default_factory=lambda: np.empty(0))
    dt: float = 0.0

    def __post_init__(self) -> None:
        if not self.dt:  # made from snapshots alone, as older pickles were: they are its steps
            vars(self).update(longest_queue=self.queue_length.max(axis=1), dt=float(self.times[1]))

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self.__post_init__()

    @property
    def delay(self) -> float:
        """The hours spent up to time T, less those the same distance takes at the free speed.

        It is in vehicle-hours, over the length of every road and every step of the scheme. Whatever
        a queue adds beyond the length of an incoming road counts too, so the delay is inf if a
        queue length is. So does the time for which an `inflow` waits to enter.
        """
        return sum(history.delay for history in self.incoming + self.outgoing)

    def trajectory(
        self, distance: float, time: float = 0.0, *, incoming: int = 0, outgoing: int = 0
    ) -> Array:
        """Follow the vehicle that is `distance` km before the junction at `time`.

        It arrives on the road numbered `incoming` and leaves on the road numbered `outgoing`.
        The result is its position in km at each of `times`: negative before the junction,
        positive after it, and NaN while it is beyond the length of its road.

        >>> from jhj.traffic import Road, Triangular, simulate
        >>> road = Road(Triangular(100, 20, 150), length=2, density=10)
        >>> simulate([road], [road], T=0.04, dx=0.1).trajectory(1.5)[::150].round(3)
        array([-1.5, -0.5,  0.5,  1.5,  nan])
        """
        entry, exit_ = self._route(incoming, outgoing)
        distance, time = checks.number("distance", distance), checks.number("time", time)
        distance = _within("distance", distance, entry.road.length, "km before the junction")
        time = _within("time", time, self._T, "hours")
        position, numbers = _vehicles.along_route(entry, exit_)
        now = np.array([np.interp(time, self.times, column) for column in numbers.T])
        around = np.interp(
            distance + _vehicles.small_distance(entry) * np.arange(-1, 2), -position, now
        )
        number = _vehicles.single_out(entry, around, distance, time)
        path = np.array([np.interp(number, row, position, np.inf, -np.inf) for row in numbers])
        # The scheme smears the head of a platoon, which must not carry its leader off too fast.
        fastest = max(entry.road.diagram.free_speed, exit_.road.diagram.free_speed)
        later = self.times >= time
        path[later] = np.minimum(path, fastest * (self.times - time) - distance)[later]
        return np.where((path >= -entry.road.length) & (path <= exit_.road.length), path, np.nan)

    def travel_time(
        self,
        distance: float,
        time: ArrayLike = 0.0,
        *,
        to: float | None = None,
        incoming: int = 0,
        outgoing: int = 0,
    ) -> Array:
        """The hours that the vehicle `distance` km before the junction at `time` takes from there.

        Its journey ends `to` km after the junction, by default at the length of the road numbered
        `outgoing`; `to=0` gives the time until it crosses. The result is NaN if it has not arrived
        by the end of the run. `time` may be a list, and the result then has a value for each.
        Unlike `trajectory`, this sees what happens between two snapshots. The scheme smears the
        rear of a platoon, so its very last vehicle comes out late: check that with a smaller dx.

        >>> from jhj.traffic import Road, Triangular, simulate
        >>> street = Road(Triangular(50, 15, 156), length=0.5, density=10)
        >>> light = lambda t: 0 if t < 0.02 else None
        >>> run = simulate([street], [street], T=0.1, dx=0.01, capacity=light)
        >>> (3600 * run.travel_time(0.5, [0, 0.05, 0.09])).round()
        array([118.,  72.,  nan])
        """
        entry, exit_ = self._route(incoming, outgoing)
        distance = checks.number("distance", distance)
        times = np.array([checks.number("time", t) for t in np.ravel(time)])
        to = exit_.road.length if to is None else checks.number("to", to)
        distance = _within("distance", distance, entry.road.length, "km before the junction")
        times = _within("time", times, self._T, "hours")
        to = _within("to", to, exit_.road.length, "km after the junction")
        if times.size == 0:
            return times.reshape(np.shape(time))
        hours = _vehicles.travel_time(self.times, self.dt, entry, exit_, distance, times, to)
        return hours.reshape(np.shape(time))[()]

    def plot(
        self, ax: Axes | None = None, *, incoming: int = 0, outgoing: int = 0, vehicles: int = 25
    ) -> Axes:
        """Draw the density over time and position, with about `vehicles` trajectories on it.

        The route comes in on the road numbered `incoming` and leaves on `outgoing`. Time is
        shown in seconds, minutes or hours, whichever suits the run.
        """
        from jhj.traffic._drawing import space_time

        return space_time(self.times, ax, *self._route(incoming, outgoing), vehicles)

    @property
    def _T(self) -> float:
        return float(self.times[-1])

    def _route(self, incoming: int, outgoing: int) -> tuple[RoadHistory, RoadHistory]:
        for name, index in (("incoming", incoming), ("outgoing", outgoing)):
            roads = len(getattr(self, name))
            if not isinstance(index, int | np.integer) or not -roads <= index < roads:
                raise ValueError(
                    f"{name} must be the number of a road, from 0 to {roads - 1}, got {index!r}"
                )
        return self.incoming[incoming], self.outgoing[outgoing]

    def _table(self) -> Table:
        def short(value: float, places: int = 100) -> Cell:
            shown = abs(round(float(value), places))
            return Cell(value, f"{shown:.0f}" if shown >= 100 else f"{shown:.3g}")

        names = [f"incoming {i}" for i in range(len(self.incoming))]
        names += [f"outgoing {i}" for i in range(len(self.outgoing))]
        queues = [*map(short, self.longest_queue), *[""] * len(self.outgoing)]
        flow, count = self.junction_flow[-1], self.junction_count[-1]
        endless = [name for name, queue in zip(names, self.queue_length) if np.isinf(queue[0])]
        note = (
            f". There is no end to the queue on {', '.join(endless)}: "
            "a road that starts congested at its length is congested all the way back"
        )
        return Table(
            ["road", "share", "last flow (veh/h)", "longest queue (km)", "delay (veh h)"],
            [
                (name, short(h.share), short(h.share * flow, 6), queue, short(h.delay))
                for name, h, queue in zip(names, self.incoming + self.outgoing, queues)
            ],
            f"After {self._T:g} h: {short(count, 6).text} vehicles through the junction, "
            f"total delay {short(self.delay).text} veh h" + (note if endless else ""),
        )


def _within(name: str, values: Any, top: float, unit: str) -> Any:
    for value in np.ravel(values):
        if not 0 <= value <= top * (1 + tol.FLOAT32):
            raise ValueError(f"{name} must lie between 0 and {top:g} {unit}, got {value:.9g}")
    return np.minimum(values, top)
