"""The compiled step against the NumPy one, which is the definition."""

import dataclasses
import functools
import math
import signal
import subprocess
import sys
import tracemalloc
import types
from math import cosh

import numpy as np
import pytest
import strategies
from hypothesis import given, settings
from hypothesis import strategies as st

import jhj
from jhj import examples, traffic
from jhj._input.junctions import CheckedJunction
from jhj.problem.statement import read
from jhj.scheme._compiled import costs, trace

numba = pytest.importorskip("numba")
from jhj.scheme._compiled import kernels, stepper  # noqa: E402 (they import Numba)


def agree(problem, T=0.2, dx=0.02, length=1.0, **options):
    compiled = jhj.solve(problem, T, dx, length, backend="numba", **options)
    plain = jhj.solve(problem, T, dx, length, backend="numpy", **options)
    assert (compiled.backend, plain.backend) == ("numba", "numpy")
    np.testing.assert_allclose(compiled.history, plain.history, rtol=0, atol=1e-12)
    np.testing.assert_allclose(compiled.u, plain.u, rtol=0, atol=1e-12)
    return compiled


def with_hamiltonian(H):
    data = [lambda x: 0.4 * np.sin(5 * x), lambda x: -0.5 * x]
    return jhj.Problem([H, jhj.Quadratic(1, 0.25, -1)], data, jhj.FluxLimited(0.3))


def with_junction(F):
    hamiltonians = [jhj.Quadratic(1, c, -c) for c in (0, 0.5, -0.25)]
    return examples.linear(hamiltonians, [-0.5, 0.3, 0.1], jhj.GeneralJunction(F))


def compilations():
    return kernels._compile.cache_info().misses


def python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.fixture
def always_worth_compiling(monkeypatch):
    monkeypatch.setattr(costs, "_COMPILING", 0)


# Agreement


@given(strategies.problems(), st.sampled_from([0.5, 0.05, 0.01]))
def test_backends_agree_on_random_problems(problem, dx):
    agree(problem, T=0.3, dx=dx, length=0.5, times=[0, 0.013, 0.2])


@settings(max_examples=8)
@given(strategies.problems(most=3))
def test_backends_agree_without_the_cfl_check(problem):
    agree(problem, T=0.1, dt=7e-4, times=[0.013], check_cfl=False)


@settings(max_examples=10)
@given(strategies.problems(general=False, most=3), strategies.numbers(0.05, 0.3))
def test_backends_agree_when_the_limiter_switches(problem, phase):
    light = jhj.FluxLimited(lambda t: np.where(t % (2 * phase) < phase, 2 + t, -np.inf))
    agree(dataclasses.replace(problem, junction=light), T=0.5, times=np.linspace(0, 0.5, 7))


@pytest.mark.parametrize("steps", [1, 2, 63, 64, 65, 129, 300])
@pytest.mark.parametrize("cells", [1, 2, 63, 64, 65, 71, 3135, 3136, 3137, 4031, 4032, 4033, 8100])
def test_tiles_meet_whatever_the_size(cells, steps):
    problem = with_hamiltonian(lambda p: p * p / 2)
    agree(problem, T=steps * 1e-4, dx=1e-3, length=cells * 1e-3, dt=1e-4)


def test_rounding_does_not_build_up_over_a_long_run():
    agree(examples.paper(0.1), T=1, dx=5e-3, length=1, dt=1e-4)


@pytest.mark.parametrize("T", [0.3, 0.6, 3.0])
@pytest.mark.parametrize("H", [jhj.Quadratic(1.3, 0.1, -0.2), lambda p: abs(p) * 2.9 + p * p / 3])
def test_an_unstable_run_blows_up_in_the_same_way(H, T):
    runs = [
        jhj.solve(with_hamiltonian(H), T, 0.02, 1, dt=0.03, check_cfl=False, backend=backend).u
        for backend in ("numba", "numpy")
    ]
    assert not (np.abs(runs[1]) < 10).all()
    np.testing.assert_array_equal(*runs)


def test_nan_from_a_hamiltonian_spreads_in_the_same_way():
    problem = with_hamiltonian(lambda p: np.where(abs(p - 1.23) < 1e-5, np.nan, p * p))
    problem = dataclasses.replace(problem, initial=[lambda x: 1.23 * np.maximum(x - 0.5, 0)] * 2)
    assert np.isnan(agree(problem, T=0.02, dt=0.004, check_cfl=False).u).any()


@pytest.mark.parametrize("problem", [examples.paper(0.1), examples.layer()])
def test_the_number_of_threads_does_not_change_a_bit(problem, monkeypatch):
    monkeypatch.setattr(stepper, "_WORK_PER_THREAD", 1)
    runs = []
    for threads in (1, 2, 5):
        monkeypatch.setattr(stepper, "_threads", lambda threads=threads: threads)
        runs.append(jhj.solve(problem, 2e-3, 2e-5, 0.3, backend="numba").u)
    np.testing.assert_array_equal(runs[0], runs[1])
    np.testing.assert_array_equal(runs[0], runs[2])


def test_numpy_on_a_long_grid_is_still_the_plain_step():
    problem, dx = examples.layer(), 1e-4
    U = problem.u0(dx * np.arange(40_010))
    for _ in range(4):
        U = jhj.step(problem, U, dx, dx / 16)
    solution = jhj.solve(problem, dx / 4, dx, 4, dt=dx / 16, backend="numpy")
    np.testing.assert_array_equal(solution.u, U[:, :40_001])


@pytest.mark.parametrize(
    "diagram",
    [
        traffic.Triangular(100, 20, 150),
        traffic.Greenshields(60, 150),
        traffic.Diagram(lambda k: min(100 * k, 1800, 20 * (150 - k)), 150),
        traffic.Diagram(lambda k: 80 * k * (1 - (k / 150) ** 2), 150),
    ],
    ids=repr,
)
def test_backends_agree_on_traffic(diagram):
    roads = [traffic.Road(diagram, 1, 30)], [traffic.Road(diagram, 1, k, 0.5) for k in (5, 120)]
    flows = [
        traffic.simulate(
            *roads, 0.01, 0.05, lambda t: 0 if t < 0.004 else None, backend=backend
        ).junction_flow
        for backend in ("numba", "numpy")
    ]
    np.testing.assert_allclose(*flows, rtol=0, atol=1e-12 * diagram.capacity)


# What can be compiled


def huber(p, width=0.25, *, scale=1.5):
    if abs(p) <= width:
        return scale * p * p / (2 * width)
    elif p > 0:
        return scale * (p - width / 2)
    return scale * (-p - width / 2)


def recursive(p, depth=3):
    return p * p if depth == 0 else recursive(p, depth - 1) + math.fabs(p) / depth


def in_place(p):
    p = np.array(p, dtype=float)
    p -= 0.2
    p *= p
    return p


@dataclasses.dataclass
class Well:
    centre: float

    def height(self, q):
        return math.sqrt(1 + q * q)

    def __call__(self, p):
        return self.height(p - self.centre)


class Tilted(jhj.Quadratic):
    def __call__(self, p):
        return super().__call__(p) + 0.5 * np.abs(p)


class Wrapped(jhj.Hamiltonian):
    def __call__(self, p):
        return super().__call__(p) + 0.0 * np.abs(p)


COSH, PARABOLA = jhj.Hamiltonian(lambda p: math.cosh(p)), jhj.Quadratic(2, 0.1, -1)
SHAPES = {"well": lambda q: math.hypot(1, q)}
KNOTS = np.array([-9, -1, -0.3, 0, 0.2, 0.21, 1, 9])
HAMILTONIANS = {
    "abs": abs,
    "np.cosh": np.cosh,
    "math.cosh": math.cosh,
    "imported from math": lambda p: cosh(p - 0.2),
    "if and defaults": huber,
    "conditional expression": lambda p: p**2 if 0 < p < 1 or p >= 1 else -p,
    "partial": functools.partial(huber, width=0.5, scale=1),
    "vectorize": np.vectorize(huber),
    "jitted": numba.njit(lambda p: p * p + math.fabs(p)),
    "recursion": recursive,
    "max and float": lambda p: max(float(p), -2 * p, 0.1),
    "generator": lambda p: sum(math.pow(abs(p), k) / k for k in (1, 2)),
    "where": lambda p: np.where((p > 0) & ~(p > 1), p * p, np.abs(p)),
    "masks as numbers": lambda p: (p > 0) * p - (p <= 0) * 2 * p,
    "select": lambda p: np.select([p < 0, p < 1], [-p, p * p], 2 * p - 1),
    "piecewise": lambda p: np.piecewise(p, [p < 0, p > 1], [lambda q: -q, np.square, abs]),
    "Polynomial": np.polynomial.Polynomial([0, 0.3, 1]),
    "clip": lambda p: np.clip(p, -1, 1) ** 2 + np.clip(p, a_min=0, a_max=None) + abs(p),
    "array method": lambda p: np.stack([p, -2 * p]).max(axis=0),
    "max of a list": lambda p: np.max([p, -2 * p], axis=0),
    "polyval": lambda p: np.polyval([0.25, 0, 1, 0.3, 0], p),
    "interp": lambda p: np.interp(p, KNOTS, KNOTS**2) + abs(p),
    "real power": lambda p: abs(p) ** 1.7,
    "negative power": lambda p: abs(p) - (-1 - p * p) ** -3 - 2 * (1 + p * p) ** -3.0,
    "exp and log": lambda p: np.exp(p) - p + math.log(1 + p * p, 3),
    "C library": lambda p: p * np.tanh(p) + p * math.atan(p) + np.logaddexp(p, -p),
    "in place": in_place,
    "callable object": Well(0.3),
    "bound method": Well(0).height,
    "function in a dict": lambda p: SHAPES["well"](p),
    "other Hamiltonians": lambda p: COSH(p - 0.3) - COSH.minimum + PARABOLA(p - 0.2),
    "halves of others": lambda p: COSH.plus(p) + PARABOLA.minus(p + PARABOLA.argmin),
    "domain": jhj.Hamiltonian(np.cosh, domain=(-3, 3)),
    "subclass of Quadratic": Tilted(),
    "subclass of Hamiltonian": Wrapped(np.cosh),
}


@pytest.mark.parametrize("name", HAMILTONIANS)
def test_a_users_hamiltonian_is_compiled(name):
    agree(with_hamiltonian(HAMILTONIANS[name]))


WEIGHTS = np.array([1.0, 2.0, 0.5])


def unpacking(p):
    a, b, c = p
    return 1 - a - b - (c if c > 0 else 2 * c)


def overwriting(p):
    p *= -WEIGHTS
    p[0] += 1
    return p.sum()


JUNCTIONS = {
    "indices": lambda p: 1 - p[0] - 2 * p[1] - p[-1] + math.exp(-p[0]) / 2,
    "matmul": lambda p: 1 - WEIGHTS @ p,
    "dot": lambda p: 1 - np.dot(p, WEIGHTS) - p.dot([0.1, 0.1, 0.1]) - p @ WEIGHTS,
    "sums": lambda p: 1 - sum(p) - p[1:].sum() - np.sum(WEIGHTS * p) - p.mean(),
    "ufuncs": lambda p: np.sum(np.exp(-p / 4)) + np.maximum(-p, 0).max() - 2,
    "builtin max": lambda p: max(0.2, *(-q for q in p)),
    "norm": lambda p: np.linalg.norm(np.minimum(p, 0)) + np.where(p < 0, -p, 0).sum(),
    "Hamiltonians": lambda p: max(H.minus(q) for H, q in zip([COSH, PARABOLA, PARABOLA], p)),
    "a Hamiltonian of all slopes": lambda p: COSH.minus(p).sum() - 3,
    "unpacking": unpacking,
    "overwriting": overwriting,
}


@pytest.mark.parametrize("name", JUNCTIONS)
def test_a_users_junction_function_is_compiled(name):
    agree(with_junction(JUNCTIONS[name]))


def test_every_operation_that_can_be_traced_compiles_to_numpys_value():
    names = [
        n for n in trace._TEXT if n not in ("where", "interp", "invert") and "bitwise" not in n
    ]
    ufuncs = [getattr(np, name) for name in names]

    def F(p):
        x, y = p / (1 + abs(p))
        values = [f(*(x + 2 * (f is np.arccosh), y)[: f.nin]) for f in ufuncs]
        return sum(k * np.where(np.isnan(v), 7.0, v) for k, v in enumerate(values, 1))

    checked = CheckedJunction(F, ())
    kernel = kernels.junction(checked, np.zeros(2), literal=True)
    for p in np.random.default_rng(1).normal(size=(50, 2)):
        assert kernel(p, 2) == pytest.approx(checked(p), rel=1e-13)


# Never stale, and not compiled twice

SCALE = 1.0


def test_changed_constants_give_the_new_answer_without_compiling(monkeypatch):
    cell, box, entries, array = 1.0, types.SimpleNamespace(a=1.0), {"a": 1.0}, np.ones(2)
    well, heights = Well(0.0), KNOTS**2

    def helper(p, default=1.0):
        return default * SCALE * p * p

    def H(p):
        factor = cell * box.a * entries["a"] * array[1]
        return factor * helper(p) + well(p) + np.interp(p, KNOTS, heights)

    def rebind():
        nonlocal cell
        cell = 1.25

    problem = with_hamiltonian(H)
    before, count = agree(problem).u, compilations()
    for change in [
        lambda: monkeypatch.setitem(globals(), "SCALE", 2),
        rebind,
        lambda: setattr(box, "a", 0.5),
        lambda: entries.update(a=1.5),
        lambda: array.fill(0.75),
        lambda: setattr(well, "centre", 0.2),
        lambda: setattr(helper, "__defaults__", (0.5,)),
        lambda: np.multiply(heights, 0.5, out=heights),
    ]:
        change()
        after = agree(problem).u
        assert np.abs(after - before).max() > 1e-3
        before = after
    assert compilations() == count


def test_a_changed_helper_or_junction_weight_gives_the_new_answer():
    weights, shapes = np.ones(3), [abs]
    problems = with_hamiltonian(lambda p: shapes[0](p)), with_junction(lambda p: 1 - weights @ p)
    before = [agree(problem).u for problem in problems]
    weights[1], shapes[0] = 2.0, np.square
    for problem, old in zip(problems, before):
        assert np.abs(agree(problem).u - old).max() > 1e-3


def test_a_slider_over_a_family_does_not_compile():
    def frame(a):
        hamiltonians = [jhj.Quadratic(a, 1 - a, a - 2), lambda p: np.cosh(a * p) / a]
        branches = hamiltonians * round(a)
        agree(examples.linear(branches, [0.5] * len(branches), jhj.FluxLimited(a)))
        for diagram in [
            traffic.Triangular(50 * a, 20, 150),
            traffic.Greenshields(50 * a, 150),
            traffic.Diagram(lambda k: a * k * (150 - k), 150),
        ]:
            road = traffic.Road(diagram, 1, 20 * a)
            traffic.simulate([road], [road], 0.002, 0.1, 500 * a, backend="numba")

    frame(0.75)
    count = compilations()
    frame(1)
    frame(2.0)
    assert compilations() == count


# Choosing, refusing and falling back


def endless(p):
    size = abs(p)
    while 1e6 < size < math.inf:
        size = size / 2
    return abs(p)


UNCOMPILABLE = {
    "needs an actual number": lambda p: abs(p) + math.erf(abs(p)),
    "once compiled": lambda p: p * p if isinstance(p, np.ndarray) else 2 * p * p,
    "loops for as long": endless,
    "no compiled form": lambda p: abs(p) + 0 * np.spacing(p),
}


@pytest.mark.parametrize("reason", UNCOMPILABLE)
def test_what_cannot_be_compiled_falls_back_or_is_refused(reason, always_worth_compiling):
    problem = with_hamiltonian(UNCOMPILABLE[reason])
    message = rf"hamiltonians\[0\] cannot be compiled: .*{reason}"
    with pytest.raises(ValueError, match=message):
        jhj.solve(problem, 0.1, 0.1, 1, backend="numba")
    with pytest.warns(RuntimeWarning, match=message + ".*Falling back") as caught:
        solution = jhj.solve(problem, 0.1, 0.1, 1)
    assert (solution.backend, caught[0].filename) == ("numpy", __file__)
    np.testing.assert_array_equal(solution.u, jhj.solve(problem, 0.1, 0.1, 1, backend="numpy").u)


def test_auto_compiles_a_users_traffic_diagram(always_worth_compiling):
    road = traffic.Road(traffic.Diagram(lambda k: min(100 * k, 1800, 20 * (150 - k)), 150), 1, 30)
    kernels._compile.cache_clear()
    traffic.simulate([road], [road], 0.01, 0.05)
    assert compilations() > 0


def test_a_junction_function_that_cannot_be_compiled_is_named():
    with pytest.raises(ValueError, match="F cannot be compiled"):
        agree(with_junction(lambda p: -sum(p) - math.erf(p[0])))


def test_without_numba_auto_is_silent_and_numba_names_the_extra(
    monkeypatch, always_worth_compiling, recwarn
):
    monkeypatch.setitem(sys.modules, "numba", None)
    assert jhj.solve(examples.paper(), 0.1, 0.1, 1).backend == "numpy"
    assert not recwarn
    with pytest.raises(ValueError, match=r"jhj\[fast\]"):
        jhj.solve(examples.paper(), 0.1, 0.1, 1, backend="numba")


@pytest.mark.parametrize("place", ["kernels._compile", "stepper._advance"])
def test_any_failure_of_the_compiler_falls_back(place, monkeypatch, always_worth_compiling):
    def fail(*arguments):
        raise numba.TypingError("no such loop")

    monkeypatch.setattr(f"jhj.scheme._compiled.{place}", fail)
    with pytest.warns(RuntimeWarning, match="TypingError: no such loop.*Falling back"):
        assert jhj.solve(examples.travelling_kink(), 0.1, 0.1, 1).backend == "numpy"
    with pytest.raises(ValueError, match="no such loop"):
        jhj.solve(examples.travelling_kink(), 0.1, 0.1, 1, backend="numba")


def test_an_unknown_backend_is_refused():
    with pytest.raises(ValueError, match='backend must be "auto", "numpy" or "numba"'):
        jhj.solve(examples.paper(), 0.1, 0.1, 1, backend="jax")


def test_auto_goes_by_the_size_of_the_job_alone():
    assert jhj.solve(examples.paper(), 0.01, 5e-6, 0.1, dt=5e-7).backend == "numba"
    assert jhj.solve(examples.paper(), 0.01, 1e-3, 0.1).backend == "numpy"  # though it is compiled


def test_a_small_job_does_not_import_numba():
    code = "import sys, jhj.examples as e, jhj; jhj.solve(e.paper(), 0.01, 1e-4, 0.1)"
    assert python(code + "; print('numba' in sys.modules)") == ["False"]


# Long runs


@pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a POSIX timer")
def test_a_long_run_can_be_interrupted_and_leaves_the_backend_usable():
    agree(examples.paper())
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    try:
        with pytest.raises(KeyboardInterrupt):
            signal.setitimer(signal.ITIMER_REAL, 0.5)
            jhj.solve(examples.paper(), 0.1, 1e-6, 0.3, dt=1e-8, backend="numba")
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)
    agree(examples.paper())


def test_memory_does_not_grow_with_the_number_of_steps():
    def peak(steps):
        tracemalloc.start()
        jhj.solve(examples.paper(), 0.01, 1e-3, 0.1, dt=0.01 / steps, backend="numba")
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    agree(examples.paper())
    assert peak(500_000) < 1.2 * peak(1000)


@pytest.mark.parametrize(
    ("H", "points", "vectorised", "pays"),
    [
        (lambda p: p * np.arctan(p), 20_000, True, False),
        (lambda p: p * np.arctan(p), 200, True, True),  # NumPy's cost is in its calls
        (lambda p: p * np.arctan(p), 20_000, False, True),
        (lambda p: p * math.atan(p), 20_000, True, True),  # it takes one number at a time
        (lambda p: p * p, 20_000, True, True),
    ],
)
def test_auto_leaves_to_numpy_what_numpy_does_sooner(H, points, vectorised, pays, monkeypatch):
    found = {"SIMD Extensions": {"found": ["X86_V3", "X86_V4"][: 1 + vectorised]}}
    monkeypatch.setattr(np, "show_config", lambda mode: found)
    assert costs.repays_compiling(read(jhj.Problem([H], [np.sin])), points, 1e7) == pays
