"""Print the tables of book/manual/performance.md.

Usage: python tests/benchmarks/run.py [SECTION ...]
"""

import importlib.metadata
import importlib.util
import json
import os
import platform
import re
import subprocess
import sys
import tempfile
from functools import partial
from pathlib import Path
from unittest import mock

os.environ["TQDM_DISABLE"] = "1"

import fronts
import grading
import live_sliders
import long_runs
import numba
import numpy as np
from timing import figure, race, table

import jhj
from jhj import examples, traffic
from jhj.problem.statement import read
from jhj.scheme.backend import choose

STEPS = {400: 2_000, 20_000: 10_000, 200_000: 4_000}  # for each number of cells
SOLVE, BARE = "`solve`", "bare Numba loop"
ALONE, SHARED = "PyClaw, in its own process", "PyClaw, after the others"
NUMPY, PLAIN = '`solve`, `backend="numpy"`', "plain NumPy loop"


def on_one_thread(run):
    with mock.patch.object(numba.config, "NUMBA_NUM_THREADS", 1):
        return run()


def require_close(name, got, expected, tolerance):
    if not (gap := np.abs(got - expected).max()) <= tolerance:
        raise SystemExit(f"{name} gives another answer: it differs by {gap:.2e}")


def wavy(H):
    """Two branches whose data have shocks to come, sonic points, and outflow at x = 1."""
    data = [lambda x: 0.5 * x + 0.06 * np.sin(4 * np.pi * x), lambda x: 0.4 * x * x - 0.2 * x]
    return jhj.Problem([H, H], data)


def peer_times(cells, steps):
    import claw
    import peers

    dx = 2 / cells
    dt = dx / 10

    def as_line(U):  # H is even and A = A0, so the junction is a point like any other
        return np.r_[U[1, :0:-1], U[0]]

    def solve(problem, backend):
        return as_line(jhj.solve(problem, steps * dt, dx, 1, dt=dt, backend=backend).u)

    problem = wavy(jhj.Quadratic(0.5))
    line = as_line(problem.u0(dx * np.arange(cells // 2 + 1))), dx, dt, steps
    expected = solve(problem, "numba")

    def check(name, answer):
        if name == SHARED:  # the values are good to 1e-12, so their slopes to 1e-12 / dx
            require_close(name, answer, np.diff(expected) / dx, 1e-12 / dx)
        else:
            require_close(name, answer, expected, 1e-12)

    runs = {
        SOLVE: partial(solve, problem, "numba"),
        "`solve`, one thread": partial(on_one_thread, partial(solve, problem, "numba")),
        BARE: partial(peers.bare_numba, *line),
        "jitted JAX loop": partial(peers.jitted_jax, *line),
        PLAIN: partial(peers.plain_numpy, *line),
        NUMPY: partial(solve, problem, "numpy"),
        SHARED: partial(claw.burgers, *line),
    }
    times = race(runs, check, rounds=2)
    with tempfile.TemporaryDirectory() as folder:
        np.save(values := Path(folder, "values.npy"), line[0])
        times[ALONE] = in_new_process("pyclaw", values, dx, dt, steps)
    return {name: 1e9 * time / cells / steps for name, time in times.items()}


def against_peers():
    times = {cells: peer_times(cells, steps) for cells, steps in STEPS.items()}
    table(
        ["ns per cell update", *(f"{cells:,} cells" for cells in STEPS)],
        [[name, *(figure(t[name]) for t in times.values())] for name in times[400]],
    )
    pairs = [(peer, SOLVE) for peer in (ALONE, SHARED, "jitted JAX loop", PLAIN)]
    table(
        ["Ratio of times", *(f"{cells:,} cells" for cells in STEPS)],
        [
            [f"{a} / {b}", *(figure(t[a] / t[b]) for t in times.values())]
            for a, b in [*pairs, (SOLVE, BARE), (NUMPY, PLAIN)]
        ],
    )


def hamiltonians():
    cells, steps, rows = 20_000, 2_000, []
    dx = 2 / cells
    for name, H in {
        "`Quadratic(0.5)`": jhj.Quadratic(0.5),
        "`p * p / 2`": lambda p: p * p / 2,
        "`np.maximum(-p, 2 * p)`": lambda p: np.maximum(-p, 2 * p),
        "`np.cosh(p)`": np.cosh,
        "`abs(p) ** 1.7`": lambda p: abs(p) ** 1.7,
        "`p * np.arctan(p)`": lambda p: p * np.arctan(p),
    }.items():
        solve = partial(jhj.solve, wavy(H), steps * dx / 10, dx, 1, dt=dx / 10)
        require_close(name, solve(backend="numba").u, solve(backend="numpy").u, 1e-12)
        times = race({b: partial(solve, backend=b) for b in ("numba", "numpy")}, rounds=2)
        alone = race(
            {b: partial(on_one_thread, partial(solve, backend=b)) for b in times}, rounds=2
        )
        chosen = choose("auto", read(wavy(H)), dx, cells // 2, 1e7, stable=True).name
        each = [figure(1e9 * time / cells / steps) for time in times.values()]
        rows.append([name, *each, figure(alone[chosen] / min(alone.values()))])
    table(["H(p)", "Numba (ns)", "NumPy (ns)", 'Choice of `"auto"` / the better'], rows)


def one_road():
    import claw

    speed, jam, cells, steps = 100, 150, 8_000, 6_000
    dx = 2 / cells
    dt = 0.9 * dx / (0.8 * speed)  # the step of `simulate`: the fastest wave is at 0.1 jam
    diagram = traffic.Greenshields(speed, jam)
    before = traffic.Road(diagram, 1, lambda x: jam * np.where(x < 0.5, 0.9, 0.2))
    after = traffic.Road(diagram, 1, 0.1 * jam)
    start = np.repeat([0.2, 0.9, 0.1], [cells // 4, cells // 4, cells // 2])

    def simulate(backend):
        run = traffic.simulate([before], [after], steps * dt, dx, backend=backend)
        return np.r_[run.incoming[0].density[-1, ::-1], run.outgoing[0].density[-1]] / jam

    runs = {
        '`traffic.simulate`, `backend="numba"`': partial(simulate, "numba"),
        '`traffic.simulate`, `backend="numpy"`': partial(simulate, "numpy"),
        "PyClaw, `traffic_1D`": partial(claw.traffic, start, speed, dx, dt, steps),
    }
    expected = simulate("numba")
    times = race(runs, lambda name, answer: require_close(name, answer, expected, 1e-8))
    table(["One road", "Seconds"], [[name, figure(time)] for name, time in times.items()])


def exact():
    problem, sizes = examples.paper(0.1), [1_000, 10_000, 100_000, 1_000_000]
    times = race({n: partial(jhj.exact, problem, 0.01, np.linspace(0, 0.1, n)) for n in sizes})
    rows = [[f"{sizes[0]:,}", figure(times[sizes[0]]), ""]]
    for n in sizes[1:]:
        growth = times[n] / times[n // 10]
        rows.append([f"{n:,}", figure(times[n]), figure(growth)])
    table(["Points", "Seconds", "Growth"], rows)


def in_new_process(*arguments):
    command = [sys.executable, Path(__file__).with_name("fresh.py"), *map(str, arguments)]
    return json.loads(subprocess.check_output(command))


def compiling():
    runs = [in_new_process("compiling") for _ in range(3)]
    rows = [[name, figure(min(run[name] for run in runs))] for name in runs[0]]
    table(["A tiny compiled run", "Seconds"], rows)


def memory():
    cases = [("numpy", 100), ("numpy", 1_000), ("numba", 1_000), ("numba", 30_000)]
    rows = [[b, f"{n:,}", *map(figure, in_new_process("memory", b, n))] for b, n in cases]
    table(["Backend", "Steps", "Arrays (MB)", "Whole process (MB)"], rows)


def sliders():
    if importlib.util.find_spec("playwright") is None:
        print("Not measured: this needs the extra jhj[browser] and Chromium.")
    else:
        live_sliders.main()


def machine():
    details = Path("/proc/cpuinfo").read_text() if sys.platform == "linux" else ""
    name = next(iter(re.findall(r"model name\s*: (.*)", details)), platform.machine())
    vectors = " with AVX-512" if "avx512f" in details else ""
    packages = ["NumPy", "Numba", "JAX", "Clawpack"]
    versions = ", ".join(f"{p} {importlib.metadata.version(p)}" for p in packages)
    print(f"Measured on {os.cpu_count()} cores of an {name}{vectors}, under {platform.system()},")
    print(f"with Python {platform.python_version()}, {versions}.\n")


SECTIONS = {
    "peers": ("Against other solvers", against_peers),
    "hamiltonians": ("Other Hamiltonians", hamiltonians),
    "traffic": ("One road", one_road),
    "day": ("A day of one signal", long_runs.main),
    "exact": ("The exact solution", exact),
    "fronts": ("Front tracking", fronts.main),
    "compiling": ("Compile time", compiling),
    "memory": ("Memory", memory),
    "grading": ("Grading", grading.main),
    "sliders": ("Live sliders", sliders),
}

if __name__ == "__main__":
    if not set(sys.argv[1:]) <= set(SECTIONS):
        raise SystemExit(f"{__doc__}The sections are {', '.join(SECTIONS)}.")
    machine()
    for key in sys.argv[1:] or SECTIONS:
        title, measure = SECTIONS[key]
        print(f"## {title}\n", flush=True)
        measure()
