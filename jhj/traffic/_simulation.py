"""Traffic at a junction, put as a Hamilton-Jacobi problem for the scheme of `solve`.

The unknown u numbers the vehicles in the order in which they cross the junction (Costeseque,
Lebacque and Monneau). With scale = +share on an incoming road and -share on an outgoing one, the
density is scale * u_x, the Hamiltonian is -f(scale p) / share, and the limiter is -capacity.
"""

import math
from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

import numpy as np

from jhj._common import Array, Function
from jhj._input import checks
from jhj._input.loops import warn_of_twins
from jhj._input.runs import COURANT, grid_points
from jhj._sampling import tolerances as tol
from jhj._sampling.schedule import Schedule
from jhj.problem.junction import FluxLimited
from jhj.problem.statement import Problem, read
from jhj.scheme.bounds import survey
from jhj.traffic._diagrams import hamiltonian
from jhj.traffic._marching import march
from jhj.traffic._measures import Meter
from jhj.traffic._results import Run
from jhj.traffic._road import Branch, Road, vehicle_numbers
from jhj.traffic._shares import Unchosen, shares
from jhj.traffic._timetable import schedule, timetable

_STORED = 5_000_000  # values of u in all the snapshots of a run
_WEEK = 168  # hours


def simulate(
    incoming: Iterable[Road],
    outgoing: Iterable[Road],
    T: float,
    dx: float,
    capacity: float | Callable[[float], float | None] | None = None,
    *,
    backend: str = "auto",
) -> Run:
    """Follow the traffic through one junction from time 0 to time T.

    At each moment the junction passes the least of its capacity, demand / share of each incoming
    road and supply / share of each outgoing road. The shares are kept whatever happens, so one
    jammed exit stops a diverge and one empty approach stops a merge. If shares that were
    left to their default hold the junction back, a warning names better ones.

    The run keeps 601 evenly spaced snapshots, or more if a short phase of a light needs them, and
    fewer if they would hold over five million densities. The delay, the longest queue and the
    travel times come from every step of the scheme, so they do not depend on the snapshots. The
    cost is proportional to T for as long as the queues stay bounded.

    Args:
        incoming: the roads that lead to the junction.
        outgoing: the roads that leave it. One `Road` may serve on both sides; only the incoming one
            then has its `inflow`.
        T: the duration, in hours. Over a week gets a warning, since it may be meant as seconds.
        dx: the length of a cell, in km. Take it well below the shortest queue that matters.
        capacity: the most that the junction passes, in veh/h: a number, or a function of the time
            in hours, which may jump. 0 is a red light, and None or inf sets no limit. It is only
            asked for 0 <= t < T. Phases of a second or more are found in runs of up to a month.
        backend: as in `jhj.solve`.

    >>> from jhj.traffic import Triangular
    >>> street = Road(Triangular(50, 15, 156), length=0.5, density=10)
    >>> red_then_green = lambda t: 0 if t < 30 / 3600 else None
    >>> simulate([street], [street], T=60 / 3600, dx=0.002, capacity=red_then_green)
    After 0.0166667 h: 8.33 vehicles through the junction, total delay 0.024 veh h
          road  share  last flow (veh/h)  longest queue (km)  delay (veh h)
    incoming 0      1                500               0.036          0.024
    outgoing 0      1                500                                  0
    """
    roads, scales = _roads(incoming, outgoing)
    T, dx = checks.positive("T", T), checks.positive("dx", dx)
    if dx > (shortest := min(road.length for road in roads.values())):
        raise ValueError(f"dx = {dx:g} km is longer than a road of {shortest:g} km; take less")
    if T > _WEEK:
        checks.warn(
            f"T = {T:g} is {T / 24:.3g} days, since times are in hours, and the run may take long; "
            f"for {T:g} seconds give T = {T:g} / 3600",
            UserWarning,
        )
    length = max(road.length for road in roads.values()) + 3 * dx
    most = _most_intervals(len(roads) * length / dx, T)
    branches = [Branch(roads[name], scale, dx, T, name) for name, scale in zip(roads, scales)]
    limit = timetable("capacity", capacity, T, none=math.inf)
    problem = read(_problem(roads, scales, [b.u0 for b in branches], capacity, limit))
    limiter = schedule(problem.A, problem.A0, T)
    # The data are linear beyond `length`, so the bounds at time 0 hold for ever. An inflow can
    # empty its road, which widens the bounds as much as a red light does.
    widest = Schedule(0.0, problem.A0, 0) if any(b.inflow for b in branches) else limiter
    speed = survey(problem, widest, 0, dx, grid_points(problem, dx, length)).bounds.max_speed
    dt = min(COURANT * dx / speed, T)

    meter = Meter(branches, limiter, _times(T, limiter.switches, most), dt)
    unchosen = Unchosen(branches, limit)
    for leg in march(branches, problem, limiter, T, dt, backend):
        meter.add(leg)
        unchosen.add(leg.t, leg.offers)
    unchosen.warn(T)
    return meter.result(limit)


def as_problem(
    incoming: Iterable[Road],
    outgoing: Iterable[Road],
    capacity: float | Callable[[float], float | None] | None = None,
) -> Problem:
    """The `Problem` that `simulate` solves, for `exact`, `error_bound` and `convergence`.

    Its branches are the incoming roads and then the outgoing ones, with x in km and t in hours.
    u is the cumulative count, so u(t, 0) vehicles have crossed the junction by time t. The density
    is share * u_x on an incoming road, and -share * u_x on an outgoing one. A road with an `inflow`
    is refused, since a `Problem` has no condition at the far end of a branch.

    >>> from jhj import exact
    >>> from jhj.traffic import Triangular
    >>> road = Road(Triangular(100, 20, 150), length=2, density=15)
    >>> print(exact(as_problem([road], [road], capacity=1200), 0.25, [0])[0].round(6))
    [300.]
    """
    roads, scales = _roads(incoming, outgoing)
    for name, road in roads.items():
        if road.inflow is not None:
            raise ValueError(
                f"{name} has an inflow, which a Problem cannot state, as its branches have no far "
                "end; give the road the density of the arriving traffic instead, or use simulate"
            )
    data = [vehicle_numbers(road, scale)[0] for road, scale in zip(roads.values(), scales)]
    return _problem(roads, scales, data, capacity, timetable("capacity", capacity, none=math.inf))


def _problem(
    roads: dict[str, Road], scales: list[float], data: list[Function], capacity: Any, limit: Any
) -> Problem:
    hamiltonians = [hamiltonian(road.diagram, scale) for road, scale in zip(roads.values(), scales)]
    A = partial(_limiter, limit) if callable(capacity) else -float(limit(0.0))
    return Problem(hamiltonians, data, FluxLimited(A))


def _limiter(capacity: Function, t: Any) -> Any:
    return -capacity(t)


def _roads(incoming: Any, outgoing: Any) -> tuple[dict[str, Road], list[float]]:
    """All the roads by name, and their shares, which are negative for the outgoing ones."""
    roads: dict[str, Road] = {}
    scales = []
    for side, sign, given in [("incoming", 1, incoming), ("outgoing", -1, outgoing)]:
        some = list(given) if isinstance(given, Iterable) else []
        if not some or not all(isinstance(road, Road) for road in some):
            raise ValueError(f"{side} must be a list of one or more Roads, such as [road]")
        for i, road in enumerate(some):
            if sign < 0 and road.inflow is not None and road not in roads.values():
                raise ValueError(f"outgoing[{i}] has an inflow, but only the junction feeds it")
        roads |= {f"{side}[{i}]": road for i, road in enumerate(some)}
        scales += (sign * shares(side, some)).tolist()
    for part in ("density", "inflow"):
        warn_of_twins({f"{name}.{part}": getattr(road, part) for name, road in roads.items()})
    return roads, scales


def _most_intervals(values_each: float, T: float) -> int:
    if _STORED / values_each < 20:
        raise ValueError(
            f"the roads take {values_each:.3g} cells, too many to store 20 times in {T:g} hours; "
            "take a larger dx or shorter roads"
        )
    return int(_STORED / values_each)


def _times(T: float, switches: Array, most: int) -> Array:
    """Evenly spaced times, with 20 in the shortest phase of a light if memory allows."""
    phase = max(np.diff(switches).min(initial=T), T / max(1000, 4 * switches.size))
    return np.linspace(
        0, T, min(600 * math.ceil(20 * T / phase / 600 - tol.INSIDE_A_CELL), most) + 1
    )
