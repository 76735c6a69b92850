"""Measurements that need a new process.

Usage: python fresh.py compiling | memory BACKEND STEPS | pyclaw VALUES.npy DX DT STEPS
"""

import json
import sys
import tracemalloc
from functools import partial
from time import perf_counter

import numpy as np
from timing import peak_megabytes, race

import jhj
from jhj import examples


def compiling():
    def seconds(H, junction=None):
        problem = examples.linear([H, H], [1, -1], junction or jhj.FluxLimited(2))
        start = perf_counter()
        jhj.solve(problem, T=0.1, dx=0.1, length=1, backend="numba")
        return perf_counter() - start

    def cosh(centre):
        return jhj.Hamiltonian(lambda p: np.cosh(p - centre))

    general = jhj.GeneralJunction(lambda p: 3 - p[0] - p[1])
    return {
        "first run, with loading Numba": seconds(jhj.Quadratic()),
        "another `Quadratic`": seconds(jhj.Quadratic(2, 1, -1)),
        "a new formula, `np.cosh(p - c)`": seconds(cosh(0.5)),
        "the same formula, another `c`": seconds(cosh(0.25)),
        "a new junction function": seconds(jhj.Quadratic(), general),
    }


def memory(backend, steps):
    """The peak, in MB, of the arrays of one run on 200,000 cells, and of the whole process."""
    problem = examples.paper(0.1)
    jhj.solve(problem, T=0.1, dx=0.1, length=1, backend=backend)
    tracemalloc.start()
    jhj.solve(problem, T=1e-5, dx=1e-6, length=0.1, dt=1e-5 / int(steps), backend=backend)
    return tracemalloc.get_traced_memory()[1] / 1e6, peak_megabytes()


def pyclaw(values, dx, dt, steps):
    """PyClaw's time before any other solver has changed the state of the memory allocator."""
    import claw

    run = partial(claw.burgers, np.load(values), float(dx), float(dt), int(steps))
    return race({"PyClaw": run}, rounds=2)["PyClaw"]


if __name__ == "__main__":
    measure = {"compiling": compiling, "memory": memory, "pyclaw": pyclaw}[sys.argv[1]]
    print(json.dumps(measure(*sys.argv[2:])))
