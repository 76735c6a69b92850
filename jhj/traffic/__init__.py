"""Road traffic at a junction, in km, h, veh/km and veh/h.

Give each road a fundamental diagram, a length and a density, and `simulate` returns the flows,
queues, delays and travel times. Here 1,500 veh/h meet road works that pass 1,200 veh/h:

>>> from jhj import traffic
>>> diagram = traffic.Triangular(free_speed=100, wave_speed=20, jam_density=150)
>>> road = traffic.Road(diagram, length=2, density=15)
>>> run = traffic.simulate([road], [road], T=0.25, dx=0.05, capacity=1200)
>>> print(f"{run.junction_flow[-1]:.0f} veh/h, {run.longest_queue[0]:.1f} km")
1200 veh/h, 1.0 km
"""

from jhj.traffic._diagrams import Diagram, Greenshields, Triangular
from jhj.traffic._results import Run
from jhj.traffic._road import Road
from jhj.traffic._simulation import as_problem, simulate
from jhj.traffic._vehicles import RoadHistory

__all__ = [
    "Diagram",
    "Greenshields",
    "Road",
    "RoadHistory",
    "Run",
    "Triangular",
    "as_problem",
    "simulate",
]
