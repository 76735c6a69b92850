"""The cost of a traffic run against its duration: one signal or one detector, for a whole day."""

import subprocess
import sys
from functools import partial

import numpy as np
from timing import figure, race, table

from jhj import traffic

STREET = traffic.Road(traffic.Triangular(50, 15, 156), length=0.5, density=10)
PER_CYCLE = 500 * (30 / 3600) ** 2 / 2 / (1 - 500 / 1800)  # the queueing formula
FRESH = (
    "import time, long_runs; start = time.perf_counter(); long_runs.signal(24); "
    "print(time.perf_counter() - start)"
)


def signal(hours):
    def light(t):
        return 0 if 3600 * t % 60 < 30 else None

    run = traffic.simulate([STREET], [STREET], hours, 0.02, light)
    if abs(run.delay / (60 * hours * PER_CYCLE) - 1) > 0.01:
        raise SystemExit(f"the delay in {hours} h is {run.delay}, which is not that of the formula")


def detector():
    """The same street and grid, with five-minute counts that overload a bottleneck twice a day."""
    hours = np.arange(288) / 12
    rushes = np.exp(-((hours - 8) ** 2) / 2) + np.exp(-((hours - 17) ** 2) / 4)
    flows = 12 * np.random.default_rng(0).poisson((400 + 1000 * rushes) / 12)
    road = traffic.Road(STREET.diagram, 0.5, inflow=lambda t: flows[int(12 * t)])
    run = traffic.simulate([road], [STREET], 24, 0.02, 1200)
    excess = np.cumsum(np.repeat(flows - 1200, 300)) / 3600
    point_queue = (excess - np.minimum.accumulate(excess)).sum() / 3600
    if abs(run.delay / point_queue - 1) > 0.01:
        raise SystemExit(f"the delay is {run.delay}, but the point queue's is {point_queue}")


def main():
    runs = {hours: partial(signal, hours) for hours in (2.4, 24)} | {"counts": detector}
    tenth, day, counts = race(runs).values()
    here = __file__.removesuffix("long_runs.py") or "."
    first = min(
        float(subprocess.check_output([sys.executable, "-c", FRESH], cwd=here)) for _ in range(3)
    )
    rows = [("2.4 hours", tenth), ("a day", day), ("a day, first call in a new process", first)]
    table(
        ["One signal", "Seconds", "Growth"],
        [[name, figure(seconds), figure(seconds / tenth)] for name, seconds in rows],
    )
    row = ["five-minute counts into a bottleneck", figure(counts), figure(counts / day)]
    table(["A day of one detector", "Seconds", "Over a day of one signal"], [row])


if __name__ == "__main__":
    main()
