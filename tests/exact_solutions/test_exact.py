import math
import tracemalloc

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy.optimize import minimize_scalar
from strategies import hamiltonians, limiters, numbers, problems

import jhj
from jhj import examples

H = jhj.Quadratic()


def assert_exact(u, expected):
    assert_allclose(u, expected, rtol=0, atol=1e-8)


def global_minimum(f, low, high):
    """Polish every local minimum of a fine sample."""
    y = np.linspace(low, high, 4001)
    values = np.r_[np.inf, f(y), np.inf]
    dips = np.flatnonzero((values[1:-1] <= values[:-2]) & (values[1:-1] < values[2:]))
    brackets = [(y[max(k - 1, 0)], y[min(k + 1, 4000)]) for k in dips]
    polished = [minimize_scalar(f, bounds=b, options={"xatol": 1e-12}).fun for b in brackets]
    return min(values.min(), *polished)


@pytest.mark.parametrize("t", [0.05, 1.5])
def test_two_mirrored_branches_are_the_line_after_shocks_too(t):
    def u0(y):
        return np.sin(3 * y) + 0.3 * np.cos(7 * y)

    def L(q):
        return (q * np.arcsinh(q) - np.hypot(1, q)) + 0.5 * q

    problem = jhj.Problem(
        [lambda p: math.cosh(p - 0.5), lambda p: np.cosh(p + 0.5)],
        [lambda x: u0(x) / 3, lambda x: u0(-x) / 3],
    )
    x = np.linspace(0, 2, 21)

    def on_line(z):
        return global_minimum(lambda y: u0(y) / 3 + t * L((z - y) / t), z - 9, z + 9)

    assert_exact(jhj.exact(problem, t, x), [[on_line(sign * z) for z in x] for sign in (1, -1)])


@pytest.mark.parametrize("A", [0, 0.4])
def test_waiting_at_the_junction_against_nested_minimisation(A):
    data = [lambda y: 0.3 * np.sin(5 * y), lambda y: -0.2 * np.sin(3 * y) ** 2]
    problem = jhj.Problem(examples.paper().hamiltonians, data, jhj.FluxLimited(A))
    t, x, minima = 1.0, [0.0, 0.13, 0.7, 1.9], [0, -1]

    def through_junction(y, z, b, a):
        """The dual form of the action, maximised by bisection on its derivative."""
        low, high = np.full(np.shape(y), float(A)), np.full(np.shape(y), 1e3)
        for _ in range(62):
            lam = (low + high) / 2
            slow = z / np.sqrt(lam - minima[a]) + y / np.sqrt(lam - minima[b]) > 2 * t
            low, high = np.where(slow, lam, low), np.where(slow, high, lam)
        return z * np.sqrt(low - minima[a]) + y * np.sqrt(low - minima[b]) - low * t

    def value(z, a):
        direct = global_minimum(lambda y: data[a](y) + (z - y) ** 2 / (4 * t) - minima[a] * t, 0, 6)
        return min(
            direct,
            global_minimum(lambda y: data[0](y) + through_junction(y, z, 0, a), 0, 6),
            global_minimum(lambda y: data[1](y) + through_junction(y, z, 1, a), 0, 6),
        )

    assert_exact(jhj.exact(problem, t, x), [[value(z, a) for z in x] for a in (0, 1)])


def test_the_eikonal_equation_takes_the_least_value_in_reach():
    rng = np.random.default_rng(1)
    knots, heights = np.r_[0, np.sort(rng.uniform(0, 5, 200))], np.r_[0, rng.normal(0, 0.01, 200)]

    def u0(y):
        return np.interp(y, knots, np.cumsum(heights))

    x, t = rng.uniform(0, 3, 300), 0.37
    expected = [u0(np.clip(knots, max(z - t, 0), z + t)).min() for z in x]
    assert_exact(jhj.exact(jhj.Problem([abs], [u0]), t, x)[0], expected)


def test_a_distant_fast_wave_and_a_parabola():
    distant = jhj.Problem([H], [lambda x: -30 * np.maximum(x - 5, 0)])
    assert_exact(jhj.exact(distant, 0.2, [0, 0.5]), [[-30, -45]])
    x = np.array([2, 0.5, 2, 0])
    assert_exact(jhj.exact(jhj.Problem([H], [np.square]), 1, x)[0], x**2 / 5)


@settings(max_examples=25)
@given(
    st.lists(st.tuples(hamiltonians(convex=True), numbers(-2, 2)), min_size=1, max_size=4),
    limiters(),
)
def test_riemann_equals_exact(branches, A):
    functions, slopes = zip(*branches, strict=True)
    x = np.linspace(0, 3, 50)
    problem = examples.linear(functions, slopes, jhj.FluxLimited(A))
    assert_exact(jhj.riemann(functions, slopes, A, 0.7, x), jhj.exact(problem, 0.7, x))


def assert_scheme_approaches(problem, T, truth):
    """Within the size of the paper's bound: diffusion over a width sqrt(speed T dx)."""
    for dx in (0.02, 0.002):
        bounds = jhj.gradient_bounds(problem, T, dx, 1)
        run = jhj.solve(problem, T, dx, 1)
        spread = (bounds.upper - bounds.lower_at_junction).max()
        error = np.abs(run.u - truth(run.x)).max()
        assert (
            error <= spread * (0.2 * math.sqrt(bounds.max_speed * T * dx) + dx) + 1e-30
        )  # spread may be 0


@settings(max_examples=25)
@given(st.lists(st.tuples(hamiltonians(), numbers(-2, 2)), min_size=1, max_size=4), limiters())
def test_the_scheme_approaches_riemann(branches, A):
    functions, slopes = zip(*branches, strict=True)
    problem = examples.linear(functions, slopes, jhj.FluxLimited(A))
    assert_scheme_approaches(problem, 0.3, lambda x: jhj.riemann(functions, slopes, A, 0.3, x))


@pytest.mark.parametrize(("slope", "A"), [(3, 0), (0, 1.5), (-2, 0), (-1, 1.2)])
def test_composite_waves_are_the_limit_of_the_scheme(slope, A):
    G = examples.nonconvex_hamiltonian()
    study = jhj.convergence(
        examples.linear([G, H], [slope, 0.5], jhj.FluxLimited(A)), 1, [0.01, 0.001], 3,
        reference=lambda t, x: jhj.riemann([G, H], [slope, 0.5], A, t, x),
    )  # fmt: skip
    assert study.order > study.guaranteed_order  # against a wrong wave the error would stall


@settings(max_examples=15)
@given(problems(convex=True, most=3))
def test_the_scheme_approaches_exact(problem):
    assert_scheme_approaches(problem, 0.3, lambda x: jhj.exact(problem, 0.3, x))


def test_data_too_rough_for_the_promised_accuracy_give_a_warning(monkeypatch):
    monkeypatch.setattr("jhj._sampling.polyline._MAX_NODES", 20_000)
    with pytest.warns(RuntimeWarning, match="accurate only"):
        jhj.exact(jhj.Problem([H], [np.sin]), 1, [30])


def test_refusals():
    for data in (np.sqrt, lambda x: 1.0 * (x > 0.3)):
        with pytest.raises(ValueError, match="not Lipschitz"):
            jhj.exact(jhj.Problem([H], [data]), 1, [1])
    for t, x, cause in [(-1, [0], "t must"), (1, [-1], "x must"), (1, [np.nan], "x must")]:
        with pytest.raises(ValueError, match=cause):
            jhj.exact(examples.paper(), t, x)
        with pytest.raises(ValueError, match=cause):
            jhj.riemann([H], [1], 0, t, x)
    with pytest.raises(ValueError, match="1 hamiltonians but 2 slopes"):
        jhj.riemann([H], [1, 2], 0, 1, [0])


def test_time_zero_is_the_data():
    x = np.linspace(0, 1, 5)
    assert_exact(jhj.exact(examples.paper(), 0, x), [np.sin(0.2 * x), np.sin(x)])
    assert_exact(jhj.riemann([H, H], [2, -1], 1.5, 0, x), [2 * x, -x])


def test_memory_does_not_grow_with_the_number_of_branches():
    def peak(branches):
        hamiltonians = [jhj.Quadratic(1 + k / branches) for k in range(branches)]
        problem = jhj.Problem(hamiltonians, [lambda x: -np.sin(x)] * branches)
        tracemalloc.start()
        jhj.exact(problem, 1, np.linspace(0, 1, 101))
        size = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return size

    assert peak(12) < 1.5 * peak(3)
