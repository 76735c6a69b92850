"""Traffic at a junction, put as a Hamilton-Jacobi problem for the scheme of `solve`.

The unknown u numbers the vehicles in the order in which they cross the junction (Costeseque,
Lebacque and Monneau). With scale = +share on an incoming road and -share on an outgoing one, the
density is scale * u_x, the Hamiltonian is -f(scale p) / share, and the limiter is -capacity.
"""

import math
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np

from jhj._common import Array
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
from jhj.traffic._road import Branch, Road
from jhj.traffic._shares import Unchosen, shares
from jhj.traffic._timetable import timetable

_STORED = 5_000_000  # values of u in all the snapshots of a run
_WEEK = 168  # hours
_LOOKS = 2_700_000  # at the capacity, in search of its switches: one a second, for a month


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
        outgoing: the roads that leave it.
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
    incoming, outgoing = _roads("incoming", incoming), _roads("outgoing", outgoing)
    T, dx = checks.positive("T", T), checks.positive("dx", dx)
    roads, sides = incoming + outgoing, {"incoming": incoming, "outgoing": outgoing}
    warn_of_twins({f"{s}[{i}].density": r.density for s in sides for i, r in enumerate(sides[s])})
    if dx > (shortest := min(road.length for road in roads)):
        raise ValueError(f"dx = {dx:g} km is longer than a road of {shortest:g} km; take less")
    scales = np.r_[shares("incoming", incoming), -shares("outgoing", outgoing)].tolist()
    if T > _WEEK:
        checks.warn(
            f"T = {T:g} is {T / 24:.3g} days, since times are in hours, and the run may take long; "
            f"for {T:g} seconds give T = {T:g} / 3600",
            UserWarning,
        )
    length = max(road.length for road in roads) + 3 * dx
    most = _most_intervals(len(roads) * length / dx, T)
    branches = [Branch(road, scale, dx) for road, scale in zip(roads, scales)]
    limit = timetable(capacity, T)

    hamiltonians = [hamiltonian(b.road.diagram, b.scale) for b in branches]
    A: Any = (lambda t: -limit(t)) if callable(capacity) else -float(limit(0.0))
    problem = read(Problem(hamiltonians, [b.u0 for b in branches], FluxLimited(A)))
    schedule = Schedule(problem, T, cells=max(2**15, math.ceil(min(3600 * T, _LOOKS))))
    # The data are linear beyond `length`, so the bounds at time 0 hold for ever.
    speed = survey(problem, schedule, 0, dx, grid_points(problem, dx, length)).bounds.max_speed
    dt = min(COURANT * dx / speed, T)

    meter = Meter(branches, schedule, _times(T, schedule.switches, most), dt)
    unchosen = Unchosen(branches, limit)
    for leg in march(branches, problem, schedule, T, dt, backend):
        meter.add(leg)
        unchosen.add(leg.t, leg.offers)
    unchosen.warn(T)
    return meter.result(limit)


def _roads(name: str, roads: Any) -> list[Road]:
    result = list(roads) if isinstance(roads, Iterable) else []
    if not result or not all(isinstance(road, Road) for road in result):
        raise ValueError(f"{name} must be a list of one or more Roads, such as [road]")
    return result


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
